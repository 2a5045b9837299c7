from .log_file import keeping_a_log as keeping_a_log
from .log_file import log as log
from .log_file import log_folder as log_folder
from .problem_report import make_problem_report as make_problem_report
