"""A program's declaration, and its life as a process."""

import os
import signal
import stat
import sys
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from io import BufferedReader
from typing import NoReturn, cast

from seismend import __version__
from seismend.cli import manual, pipes
from seismend.cli.arguments import read_arguments
from seismend.cli.job import Job
from seismend.cli.receipts import Receipt
from seismend.errors import SeismendError, SeismendWarning, listeners
from seismend.gathers.processes import allow_forks
from seismend.installation import program_modules
from seismend.parameters.options import Parameter
from seismend.runtime import keep_freed_arrays


@dataclass(frozen=True)
class Program:
    """`doc` is a line of summary and then comments. `files` stands for them in the synopsis."""

    name: str
    doc: str
    parameters: Sequence[Parameter]
    run: Callable[[Job], None]
    files: str = "< in.rsf > out.rsf"
    takes_words: bool = False

    def main(self) -> NoReturn:
        _tune_process()
        sys.stderr = sys.stderr or open(os.devnull, "w")  # noqa: SIM115 (None if it was closed)
        status = self._guarded(sys.argv[1:], Receipt())
        with suppress(OSError, AttributeError):
            sys.stdout.flush()
        # Every file is closed by now, and taking the interpreter apart takes time.
        os._exit(status)

    def manual(self) -> str:
        return manual.as_text(self.name, self.doc, self.files, self.parameters)

    def _guarded(self, argv: list[str], receipt: Receipt) -> int:
        """Run, and turn any error into one line and status 1."""
        warnings.simplefilter("ignore")
        warnings.simplefilter("default", SeismendWarning)
        warnings.showwarning = lambda message, *_, **__: self._say(f"warning: {message}")
        listeners.append(self._say)
        for name in "SIGINT", "SIGTERM", "SIGHUP":
            if hasattr(signal, name) and signal.getsignal(getattr(signal, name)) != signal.SIG_IGN:
                signal.signal(getattr(signal, name), _interrupt)
        try:
            self._start(argv)
        except BrokenPipeError:  # the reader wants no more, which is no failure
            receipt.settle()
            _die_of(signal.SIGPIPE)
        except KeyboardInterrupt as interruption:
            _die_of(*interruption.args or [signal.SIGINT])
        except Exception as error:
            if os.environ.get("SEISMEND_DEBUG"):
                raise
            if not pipes.writer_failed():
                self._say(_explain(error))
            pipes.pass_on_failure()
            return 1
        receipt.settle()
        return 0

    def _start(self, argv: list[str]) -> None:
        if sys.stdout is None:
            raise SeismendError("stdout is closed; send it to a file or a pipe")
        stdin = cast(BufferedReader, sys.stdin.buffer) if sys.stdin else None
        if stdin is not None and stdin.isatty():
            stdin = None
        if "--version" in argv:
            print(f"seismend {__version__}")
            return
        if {"-h", "--help"} & set(argv) or not (argv or self._is_meant_to_run(stdin)):
            sys.stdout.write(self.manual())
            return
        arguments = read_arguments(self.name, argv, self.parameters)
        if arguments.words and not self.takes_words:
            if self.files.startswith("<") and not (stdin and stdin.peek(1)):
                raise SeismendError(f"the input goes on stdin: {self.name} {self.files}")
            self._say(f"warning: {arguments.words[0]} is ignored; arguments are key=value")
        with Job(self.name, self.parameters, arguments, stdin, self._say) as job:
            self.run(job)

    def _is_meant_to_run(self, stdin: BufferedReader | None) -> bool:
        """Without arguments.

        An empty pipe is an error, as is an empty file whose result is saved.
        """
        if stdin is None or stdin.peek(1):
            return stdin is not None
        from_a_device = stat.S_ISCHR(os.fstat(stdin.fileno()).st_mode)
        saved = stat.S_ISREG(os.fstat(sys.stdout.fileno()).st_mode)
        return self.files.startswith("<") and (
            pipes.is_pipe(pipes.STDIN) or (saved and not from_a_device)
        )

    def _say(self, message: str) -> None:
        line = "".join(c if c.isprintable() else " " for c in message)
        # In one write, since the programs of a flow share their stderr.
        with suppress(OSError):
            sys.stderr.write(f"{self.name}: {line}\n")
            sys.stderr.flush()


def programs() -> list[Program]:
    return [import_module(module).PROGRAM for module in program_modules().values()]


def _explain(error: Exception) -> str:
    if isinstance(error, SeismendError):
        return str(error)
    if isinstance(error, MemoryError):
        return "out of memory; check the sizes, or work on a part of the data"
    if isinstance(error, OSError):
        name = error.filename or "input or output"
        return f"{name}: {error.strerror or error}; check it and its disk"
    return f"internal error ({type(error).__name__}: {error}); SEISMEND_DEBUG=1 shows where"


def _interrupt(number: int, frame: object) -> NoReturn:
    """So that any request to stop, such as a batch system's, removes the scratch files."""
    raise KeyboardInterrupt(number)


def _die_of(number: int) -> NoReturn:
    """End silently, and let the shell see why."""
    signal.signal(number, signal.SIG_DFL)
    signal.raise_signal(number)
    os._exit(128 + number)


def quiet_libraries() -> None:
    """For a program that draws: Matplotlib logs its search for a cache, which is no error."""
    import logging

    logging.disable(logging.WARNING)


def _tune_process() -> None:
    keep_freed_arrays()
    allow_forks()
