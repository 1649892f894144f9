"""From past sales to a forecast and its past errors, for all items at once.

Arrays have a row for each period, and a column for each item. Nothing here knows of dates.

| module | its part |
| --- | --- |
| `sales` | nets returns off, and finds new items, dead items and huge orders |
| `seasons` | the catalogue's seasons, and each item's own |
| `smoothing` | the methods, and their weights by past error |
| `forecast` | puts these together |
| `errors` | how far sales have been from the forecast |
| `safety` | the normal formula for a fill rate |
| `calibration` | tries that on the past, and shifts it |
"""
