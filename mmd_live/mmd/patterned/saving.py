"""Write defines as text, so that a pattern inside another is still one step of it when read."""

from collections.abc import Mapping
from itertools import count

from mmd_live.mmd.patterned.spelling import Template, WrittenText
from mmd_live.mmd.vocabulary.values import Value, write_string, write_value


def define_lines(defines: Mapping[str, Value]) -> list[str]:
    """A `@define` line for each, after those of the patterns that it holds."""
    lines: dict[str, str] = {}
    earlier: dict[Template, str] = {}

    def write(name: str, value: Value | Template) -> None:
        if name not in lines:
            if isinstance(value, WrittenText) and value.template.depth:
                value = value.template
            text = write_string(fill(value)) if isinstance(value, Template) else write_value(value)
            lines[name] = f"@define {name} {text}"

    def fill(template: Template) -> str:
        text = template.node.value
        for reference, filling in template.fillings:
            if isinstance(filling, Template):
                filling = f"${{{name_of(filling, reference.strip('${}'))}}}"
            text = text.replace(reference, filling)
        return text

    def name_of(template: Template, name: str) -> str:
        """What has been defined anew since needs another name for what it was."""
        now = defines.get(name)
        is_same = (
            now.template == template if isinstance(now, WrittenText) else now == template.node.value
        )
        if not is_same:
            free = (
                it for n in count(1) if (it := f"{name}_{n}") not in (*defines, *earlier.values())
            )
            name = earlier.get(template) or earlier.setdefault(template, next(free))
        write(name, template)
        return name

    for name, value in defines.items():
        write(name, value)
    return [*lines.values()]
