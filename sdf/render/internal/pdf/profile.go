package pdf

import (
	"encoding/binary"
	"math"
	"sync"
)

// outputIntent says that the file's colours are sRGB, as PDF/A requires it to.
func (f *File) outputIntent() ref {
	profile := f.stream("/N 3/Filter/FlateDecode", deflatedProfile())
	const condition = "/OutputConditionIdentifier(sRGB)/Info(sRGB IEC61966-2.1)"
	return f.object("<</Type/OutputIntent/S/GTS_PDFA1%s/DestOutputProfile %v>>", condition, profile)
}

var deflatedProfile = sync.OnceValue(func() []byte { return deflate(sRGBProfile()) })

// sRGBProfile returns a display profile in the form of ICC.1:2001-04, with the
// primaries and the curve of IEC 61966-2-1.
func sRGBProfile() []byte {
	be := binary.BigEndian
	typed := func(kind string) []byte { return append([]byte(kind), 0, 0, 0, 0) }
	xyz := func(values ...float64) []byte {
		b := typed("XYZ ")
		for _, v := range values {
			b = be.AppendUint32(b, uint32(math.Round(v*65536)))
		}
		return b
	}
	const steps = 64
	curve := be.AppendUint32(typed("curv"), steps+1)
	for i := range steps + 1 {
		v := float64(i) / steps
		light := v / 12.92
		if v > 0.04045 {
			light = math.Pow((v+0.055)/1.055, 2.4)
		}
		curve = be.AppendUint16(curve, uint16(math.Round(light*65535)))
	}
	const name = "sRGB\x00"
	description := append(be.AppendUint32(typed("desc"), uint32(len(name))), name...)
	description = append(description, make([]byte, 78)...) // no name in Unicode, nor for the Macintosh
	white := xyz(0.9642, 1, 0.8249)

	tags := []struct {
		name    string
		content []byte
	}{
		{"desc", description}, {"cprt", append(typed("text"), "No copyright\x00"...)}, {"wtpt", white},
		{"rXYZ", xyz(0.43607, 0.22249, 0.01392)}, {"gXYZ", xyz(0.38515, 0.71687, 0.09708)}, {"bXYZ", xyz(0.14307, 0.06061, 0.71410)},
		{"rTRC", curve}, {"gTRC", curve}, {"bTRC", curve},
	}
	profile := make([]byte, 128+4+12*len(tags))
	const version, date = "\x02\x10\x00\x00", "\x07\xD0\x00\x01\x00\x01\x00\x00\x00\x00\x00\x00" // 2.1; 2000-01-01
	copy(profile[8:], version+"mntrRGB XYZ "+date+"acsp")
	copy(profile[68:], white[8:])
	be.PutUint32(profile[128:], uint32(len(tags)))
	for i, tag := range tags {
		entry := profile[132+12*i:]
		copy(entry, tag.name)
		be.PutUint32(entry[4:], uint32(len(profile)))
		be.PutUint32(entry[8:], uint32(len(tag.content)))
		profile = append(append(profile, tag.content...), make([]byte, -len(tag.content)&3)...)
	}
	be.PutUint32(profile, uint32(len(profile)))
	return profile
}
