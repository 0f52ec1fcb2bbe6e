"""A client of the control socket that can do what libspate never would."""

import os
import socket
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import pytest
from google.protobuf import descriptor_pb2, message_factory

from lab.process import PATIENCE_SECONDS


def load_schema() -> SimpleNamespace:
    folder = Path(__file__).parents[2] / "proto/schema"
    with tempfile.NamedTemporaryFile() as compiled:
        subprocess.run(["protoc", f"-I{folder}", f"-o{compiled.name}", "control.proto"], check=True)
        files = descriptor_pb2.FileDescriptorSet.FromString(compiled.read()).file
    messages = message_factory.GetMessages(files)
    return SimpleNamespace(**{name.split(".")[-1]: kind for name, kind in messages.items()})


schema = load_schema()


def frame(message) -> bytes:
    return message.ByteSize().to_bytes(4, "big") + message.SerializeToString()


@contextmanager
def acting_as(user: int, groups: list[int]):
    own_groups = os.getgroups()
    try:
        os.setgroups(groups)
        os.setegid(user)
    except OSError:
        pytest.skip("it takes the real root to act as other users")
    os.seteuid(user)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(0)
        os.setgroups(own_groups)


class Control:
    def __init__(self, spated, user: int | None = None, groups: list[int] = ()) -> None:
        self.socket = socket.socket(socket.AF_UNIX)
        self.porter = socket.socketpair(type=socket.SOCK_SEQPACKET)  # Nobody serves it.
        if user is None:
            self.socket.connect(str(spated.socket))
        else:
            spated.rig.folder.chmod(0o755)
            with acting_as(user, list(groups)):
                self.socket.connect(str(spated.socket))
        self.socket.settimeout(PATIENCE_SECONDS)
        self.input = self.socket.makefile("rb")
        assert schema.Hello.FromString(self._read()).version == 1

    def _read(self) -> bytes:
        return self.input.read(int.from_bytes(self.input.read(4), "big"))

    def ask(self, files: list[int] = (), **request) -> "Control":
        if request.get("has_porter"):
            files = [*files, self.porter[0].fileno()]
        try:
            self.socket.sendall(frame(schema.Hello(version=1)))
            socket.send_fds(self.socket, [frame(schema.Request(**request))], files)
        except BrokenPipeError:
            pass  # Its reason is waiting to be read.
        return self

    def next(self, kind: str):
        while (event := schema.Event.FromString(self._read())).WhichOneof("kind") != kind:
            assert event.WhichOneof("kind") not in (None, "finished"), event
        return getattr(event, kind)

    def refusal(self) -> str:
        """As in "ERROR_DENIED: why"."""
        finished = self.next("finished")
        codes = finished.DESCRIPTOR.fields_by_name["error"].enum_type.values_by_number
        return f"{codes[finished.error].name}: {finished.message.decode()}"

    def close(self) -> None:
        for each in self.input, self.socket, *self.porter:
            each.close()
