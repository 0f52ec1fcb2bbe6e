"""Moves one file over TCP: send HOST FILE CONGESTION_CONTROL, or receive FILE."""

import socket
import sys

PORT = 7000
PATIENCE_SECONDS = 120


def send(host: str, path: str, congestion_control: str) -> None:
    with socket.socket() as connection, open(path, "rb") as file:
        connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_CONGESTION,
                              congestion_control.encode())
        connection.settimeout(PATIENCE_SECONDS)
        connection.connect((host, PORT))
        connection.sendfile(file)


def receive(path: str) -> None:
    socket.setdefaulttimeout(PATIENCE_SECONDS)
    buffer = memoryview(bytearray(1 << 20))
    with socket.create_server(("", PORT)) as server, open(path, "wb", buffering=0) as file:
        connection, _ = server.accept()
        while length := connection.recv_into(buffer):
            file.write(buffer[:length])


if __name__ == "__main__":
    {"send": send, "receive": receive}[sys.argv[1]](*sys.argv[2:])
