from .application import run_window as run_window
from .demo_run import demo_request as demo_request
from .display import NoWindow as NoWindow
from .display import check_display as check_display
from .file_kinds import kind_of as kind_of
from .main_window import MainWindow as MainWindow
from .preferences import Preferences as Preferences
