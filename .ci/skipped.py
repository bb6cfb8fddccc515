"""Print the tests that a JUnit report lists as skipped, as arguments for pytest."""

import sys
from xml.etree import ElementTree

for case in ElementTree.parse(sys.argv[1]).iter("testcase"):
    if case.find("skipped") is not None:
        function = case.attrib["name"].partition("[")[0]
        # A module that was skipped whole has no class name.
        print(case.attrib["file"] + (f"::{function}" if case.get("classname") else ""))
