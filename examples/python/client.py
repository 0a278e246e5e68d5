#!/usr/bin/python3
"""Evaluates Scheme in a Cradle session, which it creates if need be. It knows Cradle only by the .proto files.

    client.py ADDRESS SESSION TEXT [TOKEN_FILE]

`cradle daemon status` shows the address; over TCP it needs a token file. On Debian it needs the packages
python3-grpcio, python3-protobuf, protobuf-compiler and protobuf-compiler-grpc.
"""

import importlib
import shutil
import subprocess
import sys
import tempfile
import uuid
from pathlib import Path

import grpc

# The top of the source tree; or share/doc/cradle, where Cradle is installed.
TOP = Path(__file__).resolve().parents[2]
PROTO_FOLDER = TOP / "proto" if (TOP / "proto").is_dir() else TOP / "../../cradle/proto"


def load_api():
    """Returns the messages and the stubs. A real project generates them once, when it is built."""
    with tempfile.TemporaryDirectory() as folder:
        subprocess.run(["protoc", f"--plugin=protoc-gen-grpc={shutil.which('grpc_python_plugin')}",
                        f"--python_out={folder}", f"--grpc_out={folder}", "cradle/v1/sessions.proto"],
                       cwd=PROTO_FOLDER, check=True)
        sys.path.insert(0, folder)
        return [importlib.import_module(f"cradle.v1.sessions_{part}") for part in ("pb2", "pb2_grpc")]


def connect(address, token_file):
    if token_file is None:
        return grpc.insecure_channel(address)
    token, certificate = Path(token_file).read_bytes().split(b"\n", 1)
    credentials = grpc.composite_channel_credentials(grpc.ssl_channel_credentials(certificate),
                                                     grpc.access_token_call_credentials(token.decode()))
    options = [("grpc.ssl_target_name_override", "cradled"), ("grpc.enable_http_proxy", 0)]
    return grpc.secure_channel(address, credentials, options)


def main(address, session, text, token_file=None):
    api, stubs = load_api()
    sessions = stubs.SessionsStub(connect(address, token_file))
    try:
        sessions.Create(api.CreateRequest(session=session))
    except grpc.RpcError as error:
        if error.code() != grpc.StatusCode.ALREADY_EXISTS:
            raise

    # With an id, this request could be sent again after a lost connection, and would still run once.
    request = api.EvaluateRequest(target=api.Target(session=session), source=api.SourceFile(text=text.encode()),
                                  request_id=uuid.uuid4().hex)
    result = None
    for event in sessions.Evaluate(iter([request])):
        if event.HasField("text"):
            channel = event.text.channel
            stream = sys.stdout if channel in (api.CHANNEL_OUTPUT, api.CHANNEL_VALUE) else sys.stderr
            stream.buffer.write(event.text.data)
            stream.flush()
            if channel in (api.CHANNEL_VALUE, api.CHANNEL_ERROR):
                result = stream
        elif event.HasField("ended"):
            if result is not None:
                print(file=result)
            return 0 if event.ended.ending == api.ENDING_RETURNED else 1


if __name__ == "__main__":
    if len(sys.argv) not in (4, 5):
        sys.exit(__doc__)
    try:
        sys.exit(main(*sys.argv[1:]))
    except grpc.RpcError as error:
        sys.exit(error.details())
