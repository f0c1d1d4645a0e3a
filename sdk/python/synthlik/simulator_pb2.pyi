from google.protobuf.internal import containers as _containers
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class ConfigureRequest(_message.Message):
    __slots__ = ("options_json", "parameters", "shared_path")
    OPTIONS_JSON_FIELD_NUMBER: _ClassVar[int]
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    SHARED_PATH_FIELD_NUMBER: _ClassVar[int]
    options_json: str
    parameters: _containers.RepeatedScalarFieldContainer[str]
    shared_path: str
    def __init__(self, options_json: _Optional[str] = ..., parameters: _Optional[_Iterable[str]] = ..., shared_path: _Optional[str] = ...) -> None: ...

class ConfigureResponse(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class TryRequest(_message.Message):
    __slots__ = ("theta", "seed")
    THETA_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    theta: bytes
    seed: int
    def __init__(self, theta: _Optional[bytes] = ..., seed: _Optional[int] = ...) -> None: ...

class TryResponse(_message.Message):
    __slots__ = ("shape", "columns", "flat", "failure", "kinds")
    SHAPE_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    FLAT_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    KINDS_FIELD_NUMBER: _ClassVar[int]
    shape: _containers.RepeatedScalarFieldContainer[int]
    columns: _containers.RepeatedScalarFieldContainer[str]
    flat: bool
    failure: str
    kinds: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, shape: _Optional[_Iterable[int]] = ..., columns: _Optional[_Iterable[str]] = ..., flat: bool = ..., failure: _Optional[str] = ..., kinds: _Optional[_Iterable[str]] = ...) -> None: ...

class Column(_message.Message):
    __slots__ = ("name", "values", "text")
    NAME_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    TEXT_FIELD_NUMBER: _ClassVar[int]
    name: str
    values: bytes
    text: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, name: _Optional[str] = ..., values: _Optional[bytes] = ..., text: _Optional[_Iterable[str]] = ...) -> None: ...

class SummariseRequest(_message.Message):
    __slots__ = ("path", "rows", "cols", "values", "columns", "unreadable", "frame")
    PATH_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    COLS_FIELD_NUMBER: _ClassVar[int]
    VALUES_FIELD_NUMBER: _ClassVar[int]
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    UNREADABLE_FIELD_NUMBER: _ClassVar[int]
    FRAME_FIELD_NUMBER: _ClassVar[int]
    path: str
    rows: int
    cols: int
    values: bytes
    columns: _containers.RepeatedScalarFieldContainer[str]
    unreadable: str
    frame: _containers.RepeatedCompositeFieldContainer[Column]
    def __init__(self, path: _Optional[str] = ..., rows: _Optional[int] = ..., cols: _Optional[int] = ..., values: _Optional[bytes] = ..., columns: _Optional[_Iterable[str]] = ..., unreadable: _Optional[str] = ..., frame: _Optional[_Iterable[_Union[Column, _Mapping]]] = ...) -> None: ...

class SummariseResponse(_message.Message):
    __slots__ = ("values",)
    VALUES_FIELD_NUMBER: _ClassVar[int]
    values: bytes
    def __init__(self, values: _Optional[bytes] = ...) -> None: ...

class DescribeRequest(_message.Message):
    __slots__ = ()
    def __init__(self) -> None: ...

class DescribeResponse(_message.Message):
    __slots__ = ("parameters", "summaries", "batched", "names_later")
    PARAMETERS_FIELD_NUMBER: _ClassVar[int]
    SUMMARIES_FIELD_NUMBER: _ClassVar[int]
    BATCHED_FIELD_NUMBER: _ClassVar[int]
    NAMES_LATER_FIELD_NUMBER: _ClassVar[int]
    parameters: _containers.RepeatedScalarFieldContainer[str]
    summaries: _containers.RepeatedScalarFieldContainer[str]
    batched: bool
    names_later: bool
    def __init__(self, parameters: _Optional[_Iterable[str]] = ..., summaries: _Optional[_Iterable[str]] = ..., batched: bool = ..., names_later: bool = ...) -> None: ...

class Block(_message.Message):
    __slots__ = ("theta", "seed", "rows")
    THETA_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    ROWS_FIELD_NUMBER: _ClassVar[int]
    theta: bytes
    seed: int
    rows: int
    def __init__(self, theta: _Optional[bytes] = ..., seed: _Optional[int] = ..., rows: _Optional[int] = ...) -> None: ...

class SimulateRequest(_message.Message):
    __slots__ = ("blocks", "width", "enough_seconds")
    BLOCKS_FIELD_NUMBER: _ClassVar[int]
    WIDTH_FIELD_NUMBER: _ClassVar[int]
    ENOUGH_SECONDS_FIELD_NUMBER: _ClassVar[int]
    blocks: _containers.RepeatedCompositeFieldContainer[Block]
    width: int
    enough_seconds: float
    def __init__(self, blocks: _Optional[_Iterable[_Union[Block, _Mapping]]] = ..., width: _Optional[int] = ..., enough_seconds: _Optional[float] = ...) -> None: ...

class SimulateResponse(_message.Message):
    __slots__ = ("values", "failure", "other_width", "shared_bytes", "stopped_early", "summaries")
    VALUES_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    OTHER_WIDTH_FIELD_NUMBER: _ClassVar[int]
    SHARED_BYTES_FIELD_NUMBER: _ClassVar[int]
    STOPPED_EARLY_FIELD_NUMBER: _ClassVar[int]
    SUMMARIES_FIELD_NUMBER: _ClassVar[int]
    values: bytes
    failure: str
    other_width: int
    shared_bytes: int
    stopped_early: bool
    summaries: _containers.RepeatedScalarFieldContainer[str]
    def __init__(self, values: _Optional[bytes] = ..., failure: _Optional[str] = ..., other_width: _Optional[int] = ..., shared_bytes: _Optional[int] = ..., stopped_early: bool = ..., summaries: _Optional[_Iterable[str]] = ...) -> None: ...
