import logging
import sys
from pathlib import Path

from docs.generate import PAGES, architecture
from docs.generate.listings import with_listings
from docs.generate.samples import with_samples

logging.basicConfig()  # or the first command would tie the log to its own captured output
architecture.PICTURE.write_text(architecture.svg(), encoding="utf-8")
for page in map(Path, sys.argv[1:] or PAGES):
    text = page.read_text(encoding="utf-8")
    try:
        fresh = with_samples(with_listings(text))
    except Exception as error:
        error.add_note(f"in {page}")
        raise
    if fresh != text:
        page.write_text(fresh, encoding="utf-8")
        print(f"Wrote {page}")
