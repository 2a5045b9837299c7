from .certificate import CertificateFileSpec as CertificateFileSpec
from .certificate import LaterCertificate as LaterCertificate
from .comparison import Comparison as Comparison
from .comparison import WhatIf as WhatIf
from .comparison import compare as compare
