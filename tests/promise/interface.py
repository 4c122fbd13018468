"""The public interface as lines of text. `python -m tests.promise.interface` prints them."""

import inspect

import typer

import kermack as km
from kermack.cli.app import build
from kermack.model.spec import Spec

METHODS = {
    km.Model: ["from_rates", "replace", "value", "to_frame"],
    km.Gamma: ["pdf", "cdf", "sf", "moments", "on_grid"],
}


def _function(name, function):
    yield f"{name}()"
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, parameter in enumerate(parameters):
        if parameter.kind is parameter.VAR_KEYWORD:
            yield f"{name}(**)"
        else:
            where = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"place {place}"
            default = (
                "required" if parameter.default is parameter.empty else repr(parameter.default)
            )
            yield f"{name}({parameter.name}): {where}, {default}"


def _keys(name, kind):
    yield f"{name}()"
    for key in kind._keys():
        field = kind.model_fields.get(key)
        default = "required" if field and field.is_required() else repr(field and field.default)
        yield f"{name}({key}): keyword, {default}"


def _commands():
    program = typer.main.get_command(build())
    for name, command in {"": program, **program.commands}.items():
        title = f"kermack {name}".strip()
        yield f"{title}()"
        for place, parameter in enumerate(command.params):
            default = "required" if parameter.required else repr(parameter.default)
            for flag in (*parameter.opts, *parameter.secondary_opts):
                yield f"{title}({flag if flag.startswith('-') else f'place {place}'}): {default}"


def lines():
    found = list(_commands())
    for prefix, namespace in (("", km), ("theory.", km.theory)):
        for name in namespace.__all__:
            value = getattr(namespace, name)
            if inspect.isfunction(value):
                found += _function(prefix + name, value)
            elif inspect.isclass(value) and issubclass(value, Spec):
                found += _keys(name, value)
            else:
                found.append(prefix + name)
    for kind, methods in METHODS.items():
        for method in methods:
            found += _function(f"{kind.__name__}.{method}", getattr(kind, method))
    return sorted(found)


if __name__ == "__main__":
    print("\n".join(lines()))
