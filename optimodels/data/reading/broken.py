"""Cells that hold a spreadsheet's error in place of a value. They stay text, and are refused where they are read."""

UNCALCULATED = "#UNCALCULATED"  # stands for a formula that has no result
_ERRORS = "#N/A #REF! #VALUE! #NAME? #DIV/0! #NUM! #NULL! #SPILL! #CALC! #FIELD! #BLOCKED! #GETTING_DATA"

# What to say of each.
BROKEN_CELLS = dict.fromkeys(_ERRORS.split(), "This is a spreadsheet's error. Mend the formula, or type the value.")
BROKEN_CELLS[UNCALCULATED] = (
    "The workbook holds no result for this formula. "
    "Recalculate it (Ctrl+Alt+F9 in Excel, Ctrl+Shift+F9 in LibreOffice), and save it."
)
