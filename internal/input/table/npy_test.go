package table_test

import (
	"encoding/binary"
	"fmt"
	"testing"

	"github.com/synthlik/synthlik/internal/input/table"
	. "github.com/synthlik/synthlik/internal/testkit"
)

func npyFile(version byte, header, data string) []byte {
	length := binary.LittleEndian.AppendUint32(nil, uint32(len(header)+1))
	if version == 1 {
		length = length[:2]
	}
	return []byte("\x93NUMPY" + string([]byte{version, 0}) + string(length) + header + "\n" + data)
}

func TestNPYHeaderInAnyOrderAndStyle(t *testing.T) {
	const byRow, byColumn = "{2 3 [1 2 3 4 5 6]}", "{2 3 [1 3 5 2 4 6]}"
	for header, want := range map[string]string{
		`{'descr': '|u1', 'fortran_order': False, 'shape': (2, 3), }`:       byRow,
		`{'descr': '|u1', 'shape': (2, 3), 'fortran_order': True}`:          byColumn,
		`{'fortran_order': False, 'descr': '|u1', 'shape': (2L, 3L)}`:       byRow,
		`{'fortran_order':True,'shape':(2,3,),'descr':'u1'}`:                byColumn,
		`{"shape": (2, 3), "descr": "=u1", "fortran_order": False}        `: byRow,
		`{ 'shape' : ( 6 , ) , 'fortran_order' : False , 'descr' : '<i1' }`: "{6 1 [1 2 3 4 5 6]}",
	} {
		for version := range byte(3) {
			got, err := table.Parse(npyFile(version+1, header, "\x01\x02\x03\x04\x05\x06"), table.Format{})
			if err != nil || fmt.Sprint(got.Batch) != want {
				t.Errorf("version %d of %s: got %v, %v", version+1, header, got, err)
			}
		}
	}
}

// The values are those that IEEE 754 gives these bits, with the largest number and the smallest.
func TestNPYOfFloat16(t *testing.T) {
	bits := []uint16{0x3c00, 0xc100, 0x3555, 0x7bff, 0x0400, 0x0001, 0x0000, 0x7c00, 0xfc00, 0x7e00}
	const want = "[1 -2.5 0.333251953125 65504 6.103515625e-05 5.960464477539063e-08 0 +Inf -Inf NaN]"
	for mark, order := range map[string]binary.ByteOrder{"<": binary.LittleEndian, ">": binary.BigEndian} {
		header := "{'descr': '" + mark + "f2', 'fortran_order': False, 'shape': (10,), }"
		got, err := table.Parse(npyFile(1, header, string(Must(binary.Append(nil, order, bits)))), table.Format{})
		if err != nil || fmt.Sprint(got.Data) != want {
			t.Errorf("%sf2: got %v, %v", mark, got, err)
		}
	}
}

func TestFaultyNPYIsRefused(t *testing.T) {
	for header, phrase := range map[string]string{
		`{'descr': '|u1', 'fortran_order': False, 'shape': (1, 2, 3)}`:       "one or two dimensions",
		`{'descr': '<c8', 'fortran_order': False, 'shape': (1,)}`:            "plain array",
		`{'descr': [('a', '|u1')], 'fortran_order': False, 'shape': (6,), }`: "plain array",
		`{'descr': '|u1', 'shape': (2, 3)}`:                                  "plain array",
		`{'descr': '<f2', 'fortran_order': False, 'shape': (4,)}`:            "cut short",
	} {
		content := npyFile(1, header, "\x01\x02\x03\x04\x05\x06")
		_, err := table.Parse(content, table.Format{})
		Mentions(t, fmt.Sprint(err), phrase)
		_, err = table.Parse(content[:20], table.Format{})
		Mentions(t, fmt.Sprint(err), "cut short")
	}
}
