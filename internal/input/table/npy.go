package table

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"regexp"
	"strconv"
)

// The header is a Python dict with its keys in this order. It is read here, rather than
// by a library, so that its claims are checked against the file before anything is allocated.
var npyHeader = regexp.MustCompile(`(?s)^\x{FFFD}NUMPY.{4,6}\{'descr': *'([<>|])(\w+)', *'fortran_order': *(True|False), *'shape': *\((\d*)L?,? *(\d*)L?,?\),? *\} *\n`)

var npyTypes = map[string]func(data []byte, order binary.ByteOrder, n int) ([]float64, error){
	"f8": readAs[float64], "f4": readAs[float32], "i8": readAs[int64], "i4": readAs[int32], "i2": readAs[int16], "i1": readAs[int8],
	"u8": readAs[uint64], "u4": readAs[uint32], "u2": readAs[uint16], "u1": readAs[uint8], "b1": readAs[uint8],
}

func readAs[T float64 | float32 | int64 | int32 | int16 | int8 | uint64 | uint32 | uint16 | uint8](data []byte, order binary.ByteOrder, n int) ([]float64, error) {
	if n == 0 || len(data) != n*binary.Size(T(0)) {
		return nil, errors.New("the array is empty, cut short, or followed by another")
	}
	stored, values := make([]T, n), make([]float64, n)
	_, err := binary.Decode(data, order, stored)
	for i, x := range stored {
		values[i] = float64(x)
	}
	return values, err
}

func parseNPY(content []byte) (*Table, error) {
	header := npyHeader.FindSubmatch(content[:min(len(content), 4096)])
	if header == nil || npyTypes[string(header[2])] == nil {
		return nil, errors.New("this .npy file is not a plain array of numbers in one or two dimensions; save one with numpy.save")
	}
	shape := [2]float64{1, 1}
	for k, size := range header[4:] {
		if len(size) > 0 {
			shape[k], _ = strconv.ParseFloat(string(size), 64)
		}
	}
	if !(max(shape[0], 1)*max(shape[1], 1) <= MaxCells) {
		return nil, errTooManyCells
	}
	var order binary.ByteOrder = binary.LittleEndian
	if header[1][0] == '>' {
		order = binary.BigEndian
	}
	t := &Table{}
	t.Rows, t.Cols = int(shape[0]), int(shape[1])
	values, err := npyTypes[string(header[2])](content[len(header[0]):], order, t.Rows*t.Cols)
	if t.Data = values; err != nil {
		return nil, fmt.Errorf("%w (its header says %d × %d)", err, t.Rows, t.Cols)
	}
	if bytes.Equal(header[3], []byte("True")) {
		t.Data = make([]float64, len(values))
		for k, x := range values {
			t.Data[k%t.Rows*t.Cols+k/t.Rows] = x
		}
	}
	return t, nil
}
