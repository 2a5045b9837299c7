from .channel_columns import needed_channels as needed_channels
from .channel_columns import usual_column as usual_column
from .log_preview import ColumnCurve as ColumnCurve
from .log_preview import column_curve as column_curve
from .session_builder import ImportRequest as ImportRequest
from .session_builder import import_session as import_session
from .stretches import groups_sharing_rows as groups_sharing_rows
from .times import LogTimes as LogTimes
