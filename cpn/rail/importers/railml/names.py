"""The names that railML's elements get in a layout."""

from collections import Counter
from collections.abc import Iterable

from cpn.spec.names import located, tidy
from cpn.support.notes import Notes
from cpn.support.xml import Element


def own_name(element: Element) -> str:
    """The name that people gave it, in an attribute (railML 2) or a child (railML 3)."""
    given = [element.get("name"), *(name.get("name") for name in element.find_all("name"))]
    given += [element.get("code"), *(d.get("entry") for d in element.find_all("designator"))]
    return next(filter(None, map(tidy, given)), "")


def any_name(element: Element) -> str:
    return own_name(element) or tidy(element.get("id")) or f"{element.tag}{element.line}"


def distinct_names(elements: Iterable[Element], notes: Notes) -> dict[Element, str]:
    """Each one's name. Where names tell nothing apart, such as `Hs.` on every signal, its id."""
    wanted = {element: any_name(element) for element in elements}
    uses = Counter(wanted.values())
    taken = {name for name, count in uses.items() if count == 1}
    repeats: Counter[str] = Counter()
    for element, name in wanted.items():
        if uses[name] == 1:
            continue
        stem = name
        if uses[name] > 2 or not any(map(str.isdigit, name)):
            stem = tidy(element.get("code")) or tidy(element.get("id")) or name
        fresh = stem
        while fresh in taken:
            repeats[stem] += 1
            fresh = f"{stem}_{repeats[stem] + 1}"
        taken.add(fresh)
        wanted[element] = fresh
        notes.assume("ids or numbers where several things have one name", name)
    return {element: located(name, element.where) for element, name in wanted.items()}
