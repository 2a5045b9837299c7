from .commissioning import Commissioning as Commissioning
from .record_files import SavedRecord as SavedRecord
from .record_pdf import summary_of as summary_of
from .request import Request as Request
from .request import must_be_started as must_be_started
