"""What MkDocs and Griffe need beyond mkdocs.yml."""

import posixpath
import re
from pathlib import Path

import griffe
from mkdocs.structure.files import File, InclusionLevel

ROOT = Path(__file__).resolve().parents[1]
_LINK = re.compile(r"(?<=\]\()\.\./[^)#\s]+")
_LANGUAGES = {".py": "py", ".toml": "toml", ".dat": "ampl", ".csv": "text", ".md": "markdown"}
_TO_DOWNLOAD = ("examples/", "instances/")


def on_files(files, config):
    """A link that leaves docs/ works in the repository. For the site, its target is copied in."""
    targets = {
        _outside(page, link)
        for page in files.documentation_pages()
        for link in _LINK.findall(page.content_string)
    }
    for target in sorted(filter(None, targets)):
        path = ROOT / target
        if not path.exists():
            continue  # MkDocs then reports the link
        if _has_page(target):
            page = _listing(target)
            unlisted = InclusionLevel.NOT_IN_NAV
            files.append(File.generated(config, _copy(target), content=page, inclusion=unlisted))
        if not _has_page(target) or (path.is_file() and target.startswith(_TO_DOWNLOAD)):
            files.append(File.generated(config, f"files/{target}", abs_src_path=str(path)))
    return files


def on_page_markdown(markdown, page, **_):
    def inside(link):
        target = _outside(page.file, link[0])
        if not target:
            return link[0]
        return posixpath.relpath(_copy(target), posixpath.dirname(page.file.src_uri) or ".")

    return markdown if page.file.generated_by else _LINK.sub(inside, markdown)


def _outside(page, link):
    """The target's path in the repository, or None if it is in docs/."""
    target = posixpath.normpath(posixpath.join("docs", posixpath.dirname(page.src_uri), link))
    return None if target.startswith("docs/") else target


def _has_page(target):
    return (ROOT / target).is_dir() or Path(target).suffix in _LANGUAGES


def _copy(target):
    return f"files/{target}.md" if _has_page(target) else f"files/{target}"


def _listing(target):
    """A page that shows a text file, or those of a folder."""
    path = ROOT / target
    lines = ["---", "search: {exclude: true}", "---", f"# `{target}`"]
    if path.is_file() and target.startswith(_TO_DOWNLOAD):
        lines.append(f'<a href="{path.name}" download>Download</a>\n')
    for each in sorted(path.iterdir()) if path.is_dir() else [path]:
        if each.suffix in _LANGUAGES:
            if path.is_dir():
                lines.append(f"## `{each.name}`")
            text = each.read_text(encoding="utf-8").rstrip()
            lines += [f"````{_LANGUAGES[each.suffix]}", text, "````"]
    return "\n".join(lines) + "\n"


class ExportsOverModules(griffe.Extension):
    """`solve`, `parts.payment` and others are each a module and a function. Show the function."""

    def on_package(self, *, pkg, **_):
        for package in (pkg, *(x for x in pkg.members.values() if not x.is_alias and x.is_module)):
            names = [name for name in map(str, package.exports or ()) if name in package.imports]
            # All are looked up first, since some are reached through a module that is replaced.
            found = {name: pkg.modules_collection[package.imports[name]] for name in names}
            for name, target in found.items():
                if not target.is_module:
                    package.members[name] = griffe.Alias(name, target, parent=package)
