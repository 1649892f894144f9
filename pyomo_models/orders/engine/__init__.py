"""The tuned path: dynamic programming on arrays, for the items of many suppliers at once.

| module | its part |
| --- | --- |
| `stages` | states each item's problem in the packs that it has bought so far |
| `lattice` | one step of the programme, on a few of those levels |
| `programme` | whole passes over all items |
| `rollout` | turns the costs ahead into orders that meet the suppliers' thresholds |
| `dates` | proposes and improves the suppliers' order dates |
| `bound` | shares out the suppliers' order costs and prices their thresholds, for a bound |
| `search` | puts these together |
"""
