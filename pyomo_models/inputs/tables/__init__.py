"""From a spreadsheet to checked items, along a line of stages that `reader.py` shows whole.

| stage | it decides | its result |
| --- | --- | --- |
| `sheets` | what is in each cell of a file | `Grid` |
| `layout` | where the header and the rows are | `Sheet` |
| `headers` | what each column means | `Headers` |
| `units` | what each cell is, in the model's unit | `Columns` |
| `values` | which columns give each parameter | `TableValues` |
| `dated` | what was sold or is due, by item and period | `Dated` |
| `joins` | what other rows and tables add | `Joined` |
| `rows` | whether each row is valid, faulty or skipped | `Items` |

`workbook` first gathers a run's tables, and `survey` tells the role of each.
No stage changes the result of an earlier one. Each adds its remarks to one `TableReading`,
which `Headers` hands on with the options.
"""
