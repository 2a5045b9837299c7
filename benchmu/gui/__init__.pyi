from .application import run_window as run_window
from .common.file_kinds import kind_of as kind_of
from .common.preferences import Preferences as Preferences
from .demo_run import demo_request as demo_request
from .display import NoWindow as NoWindow
from .display import check_display as check_display
from .main_window import MainWindow as MainWindow
