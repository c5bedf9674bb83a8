"""Progress bars and notices go to standard output only in a notebook."""

import nbclient
import nbformat
from helpers import python

ASK = """
import sys, ipykernel.ipkernel
from aaviz._common.progress import message_stream
print(message_stream() is sys.stdout)
"""


def test_a_script_that_imports_ipykernel_keeps_its_output_clean():
    assert python(ASK) == ["False"]


def test_a_notebook_gets_its_messages_on_standard_output():
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(ASK)])
    nbclient.execute(notebook, kernel_name="python3")
    assert "".join(output.text for output in notebook.cells[0].outputs) == "True\n"
