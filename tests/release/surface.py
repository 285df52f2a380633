"""The public interface as lines of text. A later release may add lines, and may never lose one."""

import dataclasses
import inspect

import typer

import wirephoto
from wirephoto_service.cli import app
from wirephoto_service.settings import Settings


def surface(openapi):
    settings = (f"setting {name}" for name in Settings.model_fields)
    commands = _commands(typer.main.get_command(app), "wirephoto")
    return sorted({*_library(), *commands, *settings, *_routes(openapi)})


def _library():
    for name in wirephoto.__all__:
        exported = getattr(wirephoto, name)
        yield f"python {name}"
        if inspect.isfunction(exported):
            for place, argument in enumerate(inspect.signature(exported).parameters.values()):
                position = "" if argument.kind is argument.KEYWORD_ONLY else f"{place}: "
                required = argument.default is argument.empty
                yield f"python {name}({position}{argument.name}){' required' * required}"
        elif dataclasses.is_dataclass(exported):
            members = {*(field.name for field in dataclasses.fields(exported)), *vars(exported)}
            yield from (f"python {name}.{member}" for member in members if not member.startswith("_"))
        else:
            yield from (f"python {name} is a {base.__name__}" for base in exported.__mro__[1:-2])


def _commands(command, path):
    yield f"command {path}"
    for parameter in command.params:
        for flag in (*parameter.opts, *parameter.secondary_opts):
            yield f"command {path} {flag}{' required' * parameter.required}"
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{path} {name}")


def _routes(openapi):
    def members(schema, path, asked):
        if "$ref" in schema:
            schema = openapi["components"]["schemas"][schema["$ref"].rpartition("/")[2]]
        for other in (*schema.get("anyOf", ()), *filter(None, [schema.get("items")])):
            yield from members(other, path, asked)
        yield from (f"{path}={choice}" for choice in schema.get("enum", ()))
        for name, inner in schema.get("properties", {}).items():
            yield f"{path}.{name}{' required' * (asked and name in schema.get('required', ()))}"
            yield from members(inner, f"{path}.{name}", asked)

    for path, methods in openapi["paths"].items():
        for method, operation in methods.items():
            route = f"route {method.upper()} {path}"
            yield route
            for parameter in operation.get("parameters", ()):
                named = f"{route} {parameter['in']}.{parameter['name']}"
                yield f"{named}{' required' * parameter.get('required', False)}"
                yield from members(parameter["schema"], named, asked=True)
            answers = {status: body for status, body in operation["responses"].items() if status[0] == "2"}
            for name, body in {"body": operation.get("requestBody", {}), **answers}.items():
                for content in body.get("content", {}).values():
                    yield from members(content.get("schema", {}), f"{route} {name}", asked=name == "body")
