"""One run of a program: its input files, its outputs, and the call between them."""

import inspect
import os
import shlex
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from functools import cached_property
from io import BufferedReader
from pathlib import Path
from typing import Any, BinaryIO

from seismend.cli.arguments import Arguments
from seismend.cli.outputs import Output, Result, check_targets, write_results
from seismend.cli.progress_bar import Bar, PassBar
from seismend.errors import SeismendError
from seismend.gathers.progress import Progress, reporting, watchers
from seismend.io.rsf.datapath import data_path, scratch_path
from seismend.io.rsf.header import Header
from seismend.io.rsf.reader import Source
from seismend.io.rsf.units import time_step_for
from seismend.io.rsf.writer import Target
from seismend.parameters.options import Parameter, Samples, parameters_of


def declared(function: Callable[..., Any], *more: Parameter) -> list[Parameter]:
    """The parameters of an API function as a program's. `dt` comes from the header instead."""
    return [*(p for p in parameters_of(function) if p.name != "dt"), *more]


class Job(ExitStack):
    def __init__(
        self,
        program: str,
        parameters: Sequence[Parameter],
        arguments: Arguments,
        stdin: BufferedReader | None,
        say: Callable[[str], None],
    ) -> None:
        super().__init__()
        self.program, self.arguments, self.say = program, arguments, say
        self.parameters, self._stdin = parameters, stdin
        self._sources: list[Source] = []
        self._others: list[os.stat_result] = []
        watchers.append(self._watch_pass)
        self.callback(watchers.remove, self._watch_pass)

    def __getitem__(self, name: str) -> Any:
        """A parameter's value; for an input file, its samples."""
        if name in self._side_files:
            self.arguments.values[name] = self._side_files.pop(name).read()
        return self.arguments.values[name]

    @property
    def command(self) -> str:
        return shlex.join([self.program, *sys.argv[1:]])

    def given(self, name: str) -> bool:
        return name in self.arguments.text

    def one_of(self, *names: str) -> str:
        """Of keys that set the same thing, the one that was given; else the first."""
        given = [name for name in names if self.given(name)]
        if given[1:]:
            raise SeismendError(f"{given[0]}= and {given[1]}= set the same thing; give one")
        return given[0] if given else names[0]

    @property
    def has_input(self) -> bool:
        return self._stdin is not None and bool(self._stdin.peek(1))

    @cached_property
    def input(self) -> Source:
        if self._stdin is None:
            raise SeismendError(f"there is no input; give it on stdin: {self.program} < in.rsf")
        return self._taken(Source(self._stdin, "the input").trimmed())

    def spooled_input(self) -> Path:
        """All of stdin as a scratch file, for a format that is not read in order."""
        import shutil

        if self._stdin is None or not self._stdin.peek(1):
            raise SeismendError("there is no input on stdin; pipe it in, or name its file")
        self._others.append(os.fstat(self._stdin.fileno()))
        with open(path := self.scratch_folder() / "stdin", "wb") as file:
            shutil.copyfileobj(self._stdin, file)
        return path

    def _taken(self, source: Source) -> Source:
        if not self.arguments.dry_run:
            source.check_whole()
            source.warn_of_slips()
        self._sources.append(source)
        return source

    @property
    def real_input(self) -> Source:
        """For a program that reads it piece by piece, and so passes no check of the API's."""
        if self.input.dtype.kind == "c":
            raise SeismendError("the input is complex; give real samples")
        return self.input

    @cached_property
    def stdout(self) -> BinaryIO:
        """Buffered whatever PYTHONUNBUFFERED says, since a raw stream may write only a part."""
        return open(sys.stdout.fileno(), "wb", closefd=False)

    def open(self, path: str, name: str) -> Source:
        try:
            stream = self.enter_context(open(path, "rb"))  # noqa: SIM115
        except OSError as error:
            raise SeismendError(f"cannot read {name}: {error.strerror}; check the name") from None
        return self._taken(Source(stream, name))

    @cached_property
    def _side_files(self) -> dict[str, Source]:
        return {
            parameter.name: self.open(path, f"{parameter.name}={path}")
            for parameter in self.parameters
            if isinstance(parameter.option, Samples)
            and (path := self.arguments.values[parameter.name])
            not in (None, *parameter.option.words)
        }

    def files_in_use(self) -> list[os.stat_result]:
        """Every input's header and binary, and the file on stdout."""
        _ = self._side_files
        inputs = [file for source in self._sources for file in source.files()]
        return [*inputs, *self._others, os.fstat(sys.stdout.fileno())]

    def scratch_folder(self) -> Path:
        """A new folder, which is removed when the job ends."""
        import tempfile

        text = self.arguments.text
        place = scratch_path(text.get("tmpdatapath"), data_path(text.get("datapath")))
        # NFS keeps a file that a worker still maps.
        folder = tempfile.TemporaryDirectory(None, self.program, place, ignore_cleanup_errors=True)
        return Path(self.enter_context(folder))

    def protect(self, path: str) -> None:
        """Keep outputs from overwriting an input that is not RSF."""
        self._others.append(os.stat(path))

    def side_file(self, name: str) -> Source | None:
        """An input file's dataset, if its samples have not been read."""
        return self._side_files.get(name)

    def keywords(self, function: Callable[..., Any], leaving: Sequence[str] = ()) -> dict[str, Any]:
        """Those of the program's parameters that are the function's own."""
        names = [parameter.name for parameter in parameters_of(function)]
        keywords = {name: self[name] for name in names if name not in ("dt", *leaving)}
        if "dt" in names:
            given = {name: keywords.get(name) for name in names if self.given(name)}
            keywords["dt"] = time_step_for(self.input.header, given)
        return keywords

    def call(self, function: Callable[..., Any], *first: Any, **overrides: Any) -> Any:
        """With the parameters that it takes, under a progress bar."""
        with self.bar() as bar, reporting(bar.show):
            if "progress" in inspect.signature(function).parameters:
                overrides["progress"] = bar.show
            return function(*first, **self.keywords(function) | overrides)

    def bar(self) -> Bar:
        return Bar(self.program, self.arguments.verbose)

    def _watch_pass(self, name: str) -> Progress:
        return self.enter_context(PassBar(f"{self.program}: {name}", self.arguments.verbose)).show

    def write(self, output: Output, compute: Callable[[], Result]) -> None:
        self.write_all([output], lambda: [compute()])

    def write_all(self, outputs: Sequence[Output], compute: Callable[[], Sequence[Result]]) -> None:
        """Check the outputs' places, `compute` their samples unless this is a dry run, and write.

        An output whose key was not given is dropped.
        """
        targets = [self._target(output) for output in outputs]
        check_targets([target for target in targets if target], self.files_in_use())
        dry = self.arguments.dry_run
        results = [iter(())] * len(outputs) if dry else compute()
        ready = [
            (output, target, result)
            for output, target, result in zip(outputs, targets, results, strict=True)
            if target and not (dry and output.text)
        ]
        has_read_input = "input" in vars(self)
        write_results(ready, self.input.header if has_read_input else Header(), self.program)

    def _target(self, output: Output) -> Target | None:
        text, name = self.arguments.text, output.name
        prefix = data_path(text.get("datapath"))
        if name is None:
            out = text.get("out") or text.get("--out")
            return Target.stream(self.stdout, self.program, prefix, out)
        if not self[name]:
            return None
        return (
            Target(self[name], None)
            if output.text
            else Target.named(self[name], self.program, prefix)
        )
