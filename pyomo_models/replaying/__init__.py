"""A history, walked through again: what the plan would have done, beside simpler rules.

| module | its part |
| --- | --- |
| `reading` | from the tables to the items and the periods to replay |
| `course` | the demand that came, and the forecast of each period |
| `store` | the stock under one policy, and its accounts |
| `rolling` | the plan, made anew in each period |
| `rules` | reorder rules |
| `comparison` | runs them all |
| `tables`, `words`, `pictures` | the answer, which `result` holds |
"""
