"""The certificate checker. It uses the standard library and FLINT, and nothing else of certdet.

docs/reference/certificates.md specifies what it checks, and lists these files in the order to read
them. Its names are private: users call `certdet.verify`.
"""

from certdet.checker.certificate import check as check
from certdet.checker.certificate import read_certificate as read_certificate
from certdet.checker.parsing.json_text import read_json as read_json
