"""The XMI files of a checkout, found without emfix."""

import re
from collections.abc import Iterator
from pathlib import Path

HEAD = 65536
PROLOG = re.compile(rb"<\?.*?\?>|<!--.*?-->|<!DOCTYPE[^>]*>", re.DOTALL)
XMI_ROOT = re.compile(rb"\s*<[^>]*\sxmlns(:\w+)?\s*=\s*[\"'][^\"']*omg\.org/[^\"']*XMI")


def xmi_files(checkout: Path) -> Iterator[Path]:
    for path in checkout.rglob("*"):
        if path.is_file() and ".git" not in path.relative_to(checkout).parts:
            with path.open("rb") as file:
                head = file.read(HEAD).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe")
            if head.lstrip().startswith(b"<") and XMI_ROOT.match(PROLOG.sub(b"", head)):
                yield path.relative_to(checkout)
