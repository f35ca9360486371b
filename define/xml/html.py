"""A copy of define.xml that a browser opens from disk, where it will not apply a stylesheet."""

import os
from pathlib import Path
from urllib.parse import quote

from lxml import etree

from define.xml.parsing import DEF, STYLESHEET, XLINK, cdisc_file, parse


def write_html(define_xml: Path, path: Path) -> None:
    """Render a Define-XML 2.1 file with CDISC's stylesheet; its links work from `path`."""
    tree = parse(define_xml)
    folder = Path(os.path.relpath(define_xml.parent, path.parent)).as_posix()
    for leaf in tree.iter(f"{{{DEF}}}leaf"):
        leaf.set(f"{{{XLINK}}}href", f"{quote(folder)}/{leaf.get(f'{{{XLINK}}}href', '')}")
    stylesheet = parse(cdisc_file(STYLESHEET))
    render = etree.XSLT(stylesheet, access_control=etree.XSLTAccessControl.DENY_ALL)
    # Each method already stands beside its variable.
    path.write_bytes(bytes(render(tree, displayMethodsTable="0")))
