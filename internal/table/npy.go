package table

import (
	"bytes"
	"fmt"
	"reflect"

	"codeberg.org/sbinet/npyio/npy"
)

var npyTypes = map[string]any{
	"f8": float64(0), "f4": float32(0), "i8": int64(0), "i4": int32(0), "i2": int16(0), "i1": int8(0),
	"u8": uint64(0), "u4": uint32(0), "u2": uint16(0), "u1": uint8(0),
}

func parseNPY(content []byte) (t *Table, err error) {
	defer func() {
		if r := recover(); r != nil { // the library trusts the header
			t, err = nil, fmt.Errorf("the .npy header is damaged (%v)", r)
		}
	}()
	if len(content) < 12 || content[6] > 1 && int(content[10])<<16|int(content[11])<<24 > len(content) {
		return nil, fmt.Errorf("the .npy header is damaged")
	}
	reader, err := npy.NewReader(bytes.NewReader(content))
	if err != nil {
		return nil, fmt.Errorf("cannot read it as .npy: %w", err)
	}
	layout := reader.Header.Descr
	element, known := npyTypes[layout.Type[1:]]
	if !known || len(layout.Shape) > 2 {
		return nil, fmt.Errorf("it holds an array of type %s and shape %v; save numbers in one or two dimensions", layout.Type, layout.Shape)
	}
	shape := append(append([]int{}, layout.Shape...), 1, 1)
	t = &Table{}
	t.Rows, t.Cols = shape[0], shape[1]
	if cells := float64(t.Rows) * float64(t.Cols); cells > MaxCells {
		return nil, errTooManyCells
	} else if t.Rows < 1 || t.Cols < 1 || cells*float64(reflect.TypeOf(element).Size()) > float64(len(content)) {
		return nil, fmt.Errorf("the array of shape %v is empty or cut short", layout.Shape)
	}
	values := reflect.New(reflect.SliceOf(reflect.TypeOf(element)))
	if err := reader.Read(values.Interface()); err != nil || values.Elem().Len() != t.Rows*t.Cols {
		return nil, fmt.Errorf("the array of shape %v is cut short", layout.Shape)
	}
	t.Data = make([]float64, t.Rows*t.Cols)
	for k := range t.Data {
		at := k
		if layout.Fortran {
			at = k%t.Rows*t.Cols + k/t.Rows
		}
		t.Data[at] = values.Elem().Index(k).Convert(reflect.TypeFor[float64]()).Float()
	}
	return t, nil
}
