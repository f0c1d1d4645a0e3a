package table

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
)

// A .npy file is read here, rather than by a library, so that its header's claims
// are checked against the file before anything is allocated.

var errNotPlainArray = errors.New("this .npy file is not a plain array of numbers in one or two dimensions; " +
	"save one with numpy.save")

// The header is a Python dict with these three keys, in any order. Python 2 ended a long integer with L.
var (
	npyType  = regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)(\w+)['"]`)
	npyOrder = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	npyShape = regexp.MustCompile(`['"]shape['"]\s*:\s*\(\s*(?:(\d+)L?\s*(?:,\s*(\d+)L?\s*)?,?\s*)?\)`)
)

var npyTypes = map[string]func(data []byte, order binary.ByteOrder, n int) ([]float64, error){
	"f8": readAs[float64], "f4": readAs[float32], "f2": readFloat16,
	"i8": readAs[int64], "i4": readAs[int32], "i2": readAs[int16], "i1": readAs[int8],
	"u8": readAs[uint64], "u4": readAs[uint32], "u2": readAs[uint16], "u1": readAs[uint8],
	"b1": readAs[uint8],
}

func parseNPY(content []byte) (*Table, error) {
	header, data, err := splitNPY(content)
	if err != nil {
		return nil, err
	}
	kind := npyType.FindStringSubmatch(header)
	fortranOrder := npyOrder.FindStringSubmatch(header)
	shape := npyShape.FindStringSubmatch(header)
	if kind == nil || fortranOrder == nil || shape == nil || npyTypes[kind[2]] == nil {
		return nil, errNotPlainArray
	}
	rows, cols := dimension(shape[1]), dimension(shape[2])
	if max(rows, 1)*max(cols, 1) > MaxCells {
		return nil, errTooManyCells
	}
	var byteOrder binary.ByteOrder = binary.LittleEndian
	if kind[1] == ">" {
		byteOrder = binary.BigEndian
	}

	t := &Table{}
	t.Rows, t.Cols = int(rows), int(cols)
	values, err := npyTypes[kind[2]](data, byteOrder, t.Rows*t.Cols)
	if err != nil {
		return nil, fmt.Errorf("%w (its header says %d × %d)", err, t.Rows, t.Cols)
	}
	t.Data = values
	if fortranOrder[1] == "True" { // column by column
		t.Data = make([]float64, len(values))
		for k, x := range values {
			t.Data[k%t.Rows*t.Cols+k/t.Rows] = x
		}
	}
	return t, nil
}

// splitNPY cuts a file at the end of its header. It begins with six bytes of signature, two
// of version, and the header's length, which has two bytes in version 1 and four after that.
func splitNPY(content []byte) (header string, data []byte, err error) {
	const versionAt, lengthAt = 6, 8
	errCutShort := errors.New("this .npy file is cut short, within its header; save or copy it again")
	if len(content) < lengthAt+4 {
		return "", nil, errCutShort
	}
	length := uint64(binary.LittleEndian.Uint32(content[lengthAt:]))
	rest := content[lengthAt+4:]
	if content[versionAt] == 1 {
		length = uint64(binary.LittleEndian.Uint16(content[lengthAt:]))
		rest = content[lengthAt+2:]
	}
	if length > uint64(len(rest)) {
		return "", nil, errCutShort
	}
	return string(rest[:length]), rest[length:], nil
}

// dimension reads one size in a shape, which is 1 if it is absent. It is a float, so that a product cannot overflow.
func dimension(digits string) float64 {
	if digits == "" {
		return 1
	}
	size, _ := strconv.ParseFloat(digits, 64) // too many digits give +Inf
	return size
}

type npyNumber interface {
	float64 | float32 | int64 | int32 | int16 | int8 | uint64 | uint32 | uint16 | uint8
}

func readAs[T npyNumber](data []byte, order binary.ByteOrder, n int) ([]float64, error) {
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

func readFloat16(data []byte, order binary.ByteOrder, n int) ([]float64, error) {
	values, err := readAs[uint16](data, order, n)
	for i, bits := range values {
		values[i] = fromFloat16(uint16(bits))
	}
	return values, err
}

// fromFloat16 decodes IEEE 754 half precision: a sign, 5 bits of exponent with a bias of 15, and 10 of fraction.
func fromFloat16(bits uint16) float64 {
	sign := 1.0
	if bits>>15 == 1 {
		sign = -1
	}
	exponent := int(bits >> 10 & 31)
	fraction := float64(bits&1023) / 1024
	switch {
	case exponent == 0: // zero or subnormal
		return sign * math.Ldexp(fraction, -14)
	case exponent < 31:
		return sign * math.Ldexp(1+fraction, exponent-15)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}
