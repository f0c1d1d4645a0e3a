package table

import (
	"archive/zip"
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"path"
	"regexp"
	"strconv"
	"strings"
)

// An .xlsx file is a zip archive of XML parts (ECMA-376). It is read here, rather than by a library,
// so that a sheet can be taken a cell at a time, with each cell's type and with no read error lost.

// The XML of a workbook may be this large once it is unpacked.
const maxUnpacked = 4 * MaxBytes

// A workbook is an open .xlsx file, with all that is needed to make sense of its cells.
type workbook struct {
	parts  map[string]*zip.File // by partKey
	sheets []sheet

	sharedStrings []string       // text cells hold an index into these
	formats       []numberFormat // by a cell's style
	from1904      bool           // its dates count from 1904, as on early Macs, and not from 1900
	uncalculated  bool           // its writer asks for every formula to be calculated when it is opened
}

type sheet struct {
	name string
	part string
}

// A relationship is a link from one part to another.
type relationship struct {
	ID     string `xml:"Id,attr"`
	Type   string `xml:"Type,attr"` // a URL, whose last word tells the kind of part
	Target string `xml:"Target,attr"`
}

// partKey allows for writers that differ from their own links in case, or in the direction of slashes.
func partKey(name string) string {
	return path.Clean("/" + strings.ToLower(strings.ReplaceAll(name, `\`, "/")))
}

func openWorkbook(content []byte) (*workbook, error) {
	archive, err := zip.NewReader(bytes.NewReader(content), int64(len(content)))
	if err != nil {
		return nil, err
	}
	book := &workbook{parts: map[string]*zip.File{}}
	unpacked := 0.0
	for _, file := range archive.File {
		book.parts[partKey(file.Name)] = file
		unpacked += float64(file.UncompressedSize64) // the zip reader holds a part to its claim
	}
	if unpacked > maxUnpacked {
		return nil, fmt.Errorf("unpacked, it is larger than the limit of %d MiB", maxUnpacked>>20)
	}
	links, err := book.linksFrom("/")
	if err != nil {
		return nil, err
	}
	for _, link := range links {
		if path.Base(link.Type) == "officeDocument" {
			return book, book.readMainPart(link.Target)
		}
	}
	return nil, errors.New("it has no main part")
}

// linksFrom returns a part's links, with each target as a partKey. The archive's own are from "/".
func (b *workbook) linksFrom(part string) ([]relationship, error) {
	folder, name := path.Split(part)
	var list struct {
		Links []relationship `xml:"Relationship"`
	}
	if err := b.decode(folder+"_rels/"+name+".rels", &list); err != nil {
		return nil, err
	}
	for i, link := range list.Links {
		if !strings.HasPrefix(link.Target, "/") {
			link.Target = folder + link.Target
		}
		list.Links[i].Target = partKey(link.Target)
	}
	return list.Links, nil
}

// readMainPart reads the list of sheets, and the parts that they share.
func (b *workbook) readMainPart(part string) error {
	var main struct {
		XMLName    xml.Name `xml:"workbook"`
		Properties struct {
			From1904 bool `xml:"date1904,attr"`
		} `xml:"workbookPr"`
		Calculation struct {
			OnLoad bool `xml:"fullCalcOnLoad,attr"`
		} `xml:"calcPr"`
		Sheets []struct {
			Name string `xml:"name,attr"`
			Link string `xml:"id,attr"`
		} `xml:"sheets>sheet"`
	}
	if err := b.decode(part, &main); err != nil {
		return err
	}
	b.from1904, b.uncalculated = main.Properties.From1904, main.Calculation.OnLoad

	links, err := b.linksFrom(part)
	if err != nil {
		return err
	}
	targets := map[string]string{}
	for _, link := range links {
		targets[link.ID] = link.Target
		if b.parts[link.Target] == nil {
			continue // some writers link to a part that they had no need to write
		}
		switch path.Base(link.Type) {
		case "sharedStrings":
			err = b.readSharedStrings(link.Target)
		case "styles":
			err = b.readFormats(link.Target)
		}
		if err != nil {
			return err
		}
	}
	for _, s := range main.Sheets {
		b.sheets = append(b.sheets, sheet{name: s.Name, part: targets[s.Link]})
	}
	return nil
}

// A richText is text that is either whole, or in runs with a font for each.
type richText struct {
	Whole string   `xml:"t"`
	Runs  []string `xml:"r>t"`
}

// A character that XML cannot hold, such as a carriage return, is written as _x000D_.
var escapedCharacter = regexp.MustCompile(`_x[[:xdigit:]]{4}_`)

func (t richText) String() string {
	return escapedCharacter.ReplaceAllStringFunc(t.Whole+strings.Join(t.Runs, ""), func(escape string) string {
		code, _ := strconv.ParseUint(strings.Trim(escape, "_x"), 16, 16)
		return string(rune(code))
	})
}

func (b *workbook) readSharedStrings(part string) error {
	var list struct {
		Items []richText `xml:"si"`
	}
	if err := b.decode(part, &list); err != nil {
		return err
	}
	for _, item := range list.Items {
		b.sharedStrings = append(b.sharedStrings, item.String())
	}
	return nil
}

func (b *workbook) open(part string) (io.ReadCloser, error) {
	file := b.parts[part]
	if file == nil {
		return nil, fmt.Errorf("it lacks the part %s", part)
	}
	return file.Open()
}

// decode reads a whole part into a struct.
func (b *workbook) decode(part string, into any) error {
	file, err := b.open(part)
	if err != nil {
		return err
	}
	defer file.Close()
	if err := xml.NewDecoder(file).Decode(into); err != nil {
		return fmt.Errorf("in its part %s: %w", part, err)
	}
	return nil
}
