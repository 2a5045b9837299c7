; A template for pynsist. Its own asks an administrator for elevation, and deletes whole folders.
Target amd64-unicode
ManifestDPIAware true
RequestExecutionLevel user
SetCompressor zlib

!include LogicLib.nsh
!include MUI2.nsh

!define LISTED "Software\Microsoft\Windows\CurrentVersion\Uninstall\benchmu"
!define CLASSES "Software\Classes"
!define ICON "$INSTDIR\benchmu.ico"
!define PYTHON '"$INSTDIR\Python\python.exe"'
; Not bin\benchmu-gui.exe: if Windows ends that launcher first, the window cannot make safe.
!define PYTHONW "$INSTDIR\Python\pythonw.exe"
!define WINDOW "-m benchmu.cli.no_console"

Name "benchmu [[ib.version]]"
OutFile "[[ib.installer_name]]"
InstallDir "$LOCALAPPDATA\Programs\benchmu"
InstallDirRegKey HKCU "${LISTED}" InstallLocation

!define MUI_ICON benchmu.ico
!define MUI_UNICON benchmu.ico
!define MUI_WELCOMEPAGE_TEXT "This installs benchmu for your Windows account. It needs no \
  administrator and no network.$\n$\nAn earlier version is replaced. Your sessions, benches, \
  plans and settings are kept."
!define MUI_FINISHPAGE_TEXT "benchmu is now in the Start menu.$\n$\nBefore the first test, read \
  $\"Preparing a bench PC$\" in the manual, which is also in the Start menu."
!define MUI_UNCONFIRMPAGE_TEXT_TOP "benchmu will be removed. Your sessions, reports, benches, \
  plans and settings are kept."
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Fail message
  MessageBox MB_OK|MB_ICONSTOP "${message}" /SD IDOK
  SetErrorLevel 2
  Abort
!macroend

; A test may be running. Windows lets nobody write to a library that is loaded.
!macro RefuseWhileInUse
  ${If} ${FileExists} "$INSTDIR\Python\python311.dll"
    ClearErrors
    FileOpen $0 "$INSTDIR\Python\python311.dll" a
    ${If} ${Errors}
      !insertmacro Fail "benchmu is running. Let any test end, close benchmu, and try again."
    ${EndIf}
    FileClose $0
  ${EndIf}
!macroend

!macro TellExplorer
  System::Call "shell32::SHChangeNotify(i 0x08000000, i 0, p 0, p 0)"
!macroend

Section
  !insertmacro RefuseWhileInUse
  ${If} ${FileExists} "$INSTDIR\remove-benchmu.exe"
    ExecWait '"$INSTDIR\remove-benchmu.exe" /S _?=$INSTDIR' $0
    ${If} $0 != 0
      !insertmacro Fail "The earlier version of benchmu could not be removed."
    ${EndIf}
  ${ElseIf} ${FileExists} "$INSTDIR\Python\python.exe"
    !insertmacro Fail "$INSTDIR contains another program. Choose another folder."
  ${EndIf}

  SetOutPath "$INSTDIR"
  ; It comes first, so that an installation that is cut short can be repeated.
  WriteUninstaller "$INSTDIR\remove-benchmu.exe"
  File /r /x installer.nsi *

  ; This also compiles what the first start needs.
  DetailPrint "Checking that benchmu starts..."
  nsExec::ExecToLog '${PYTHON} -c "import benchmu.cli.app, benchmu.gui.main_window, benchmu.report.word"'
  Pop $1

  WriteRegStr HKCU "${LISTED}" DisplayName benchmu
  WriteRegStr HKCU "${LISTED}" DisplayVersion "[[ib.version]]"
  WriteRegStr HKCU "${LISTED}" DisplayIcon "${ICON}"
  WriteRegStr HKCU "${LISTED}" InstallLocation "$INSTDIR"
  WriteRegStr HKCU "${LISTED}" UninstallString '"$INSTDIR\remove-benchmu.exe"'
  WriteRegStr HKCU "${LISTED}" QuietUninstallString '"$INSTDIR\remove-benchmu.exe" /S'
  WriteRegDWORD HKCU "${LISTED}" NoModify 1
  WriteRegDWORD HKCU "${LISTED}" NoRepair 1
  ${If} $1 != 0
    !insertmacro Fail "benchmu does not start on this PC. It needs 64-bit Windows 10 or 11. \
      Choose Show details to see the cause."
  ${EndIf}

  nsExec::ExecToLog '${PYTHON} "$INSTDIR\_system_path.py" add_user "$INSTDIR\bin"'
  Pop $0

  WriteRegStr HKCU "${CLASSES}\.benchmu" "" benchmu.session
  WriteRegStr HKCU "${CLASSES}\benchmu.session" "" "benchmu session"
  WriteRegStr HKCU "${CLASSES}\benchmu.session\DefaultIcon" "" "${ICON}"
  WriteRegStr HKCU "${CLASSES}\benchmu.session\shell\open" FriendlyAppName benchmu
  WriteRegStr HKCU "${CLASSES}\benchmu.session\shell\open\command" "" '"${PYTHONW}" ${WINDOW} "%1"'
  !insertmacro TellExplorer

  StrCpy $OUTDIR "$DOCUMENTS" ; a shortcut starts in this folder
  CreateDirectory "$SMPROGRAMS\benchmu"
  CreateShortcut "$SMPROGRAMS\benchmu\benchmu.lnk" "${PYTHONW}" "${WINDOW}" "${ICON}"
  CreateShortcut "$SMPROGRAMS\benchmu\benchmu manual.lnk" "$INSTDIR\manual\README.html"
  CreateShortcut "$SMPROGRAMS\benchmu\Third-party notices.lnk" "$INSTDIR\Third-party notices.txt"
SectionEnd

Section Uninstall
  !insertmacro RefuseWhileInUse
  nsExec::ExecToLog '${PYTHON} "$INSTDIR\_system_path.py" remove_user "$INSTDIR\bin"'
  Pop $0

  Delete "$SMPROGRAMS\benchmu\benchmu.lnk"
  Delete "$SMPROGRAMS\benchmu\benchmu manual.lnk"
  Delete "$SMPROGRAMS\benchmu\Third-party notices.lnk"
  RMDir "$SMPROGRAMS\benchmu"

  ReadRegStr $0 HKCU "${CLASSES}\.benchmu" ""
  ${If} $0 == benchmu.session
    DeleteRegKey HKCU "${CLASSES}\.benchmu"
  ${EndIf}
  DeleteRegKey HKCU "${CLASSES}\benchmu.session"
  DeleteRegKey HKCU "${LISTED}"
  !insertmacro TellExplorer

[% for name in ib.own_files %]
  Delete "$INSTDIR\[[name]]"
[% endfor %]
[% for name in ib.own_folders %]
  RMDir /r "$INSTDIR\[[name]]\__pycache__"
  RMDir "$INSTDIR\[[name]]"
[% endfor %]
  Delete "$INSTDIR\remove-benchmu.exe"
  RMDir "$INSTDIR"
SectionEnd
