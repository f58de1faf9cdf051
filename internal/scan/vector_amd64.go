//go:build !purego

package scan

// hasVector reports whether vectorRun may be called.
var hasVector = hasAVX2()

// vectorRun returns the length of a prefix of text that is a run of whole
// characters. That is all of the run if it is well formed and ends within the
// last whole block of [vectorSize] bytes. Otherwise it may be less, even 0, and
// the portable code goes on from there. It reads nothing outside text.
//
//go:noescape
func vectorRun(text []byte) int

// hasAVX2 asks the processor, since strictjson imports only the standard
// library and that keeps its own answer private.
func hasAVX2() bool {
	const (
		osxsave, avx = 1 << 27, 1 << 28 // leaf 1, ECX
		avx2         = 1 << 5           // leaf 7, EBX
		xmmAndYMM    = 1<<1 | 1<<2      // the registers that the system saves
	)
	if highestLeaf, _, _ := cpuid(0); highestLeaf < 7 {
		return false
	}
	_, _, features := cpuid(1)
	_, extended, _ := cpuid(7)
	return features&(osxsave|avx) == osxsave|avx && extended&avx2 != 0 && xgetbv()&xmmAndYMM == xmmAndYMM
}

func cpuid(leaf uint32) (eax, ebx, ecx uint32)

func xgetbv() uint32

// vectorTables holds the constants of vectorRun, in the order in which the
// assembly names them. Each fills a register, whose halves are alike.
//
// UTF-8 is checked by the method of Keiser and Lemire, "Validating UTF-8 In Less
// Than One Instruction Per Byte" (2021). Each fault that two adjacent bytes can
// show has a bit. Three tables, indexed by the nibbles of the first byte and the
// high nibble of the second, give the faults that each nibble allows. A bit that
// is set in all three is a fault.
//
//nolint:unused // the assembly reads it
var vectorTables = func() (tables [10][vectorSize]byte) {
	const all, continuation = "0123456789ABCDEF", "89AB"
	faults := [8][3]string{
		{"CDEF", all, "01234567CDEF"},     // a leading byte without its continuation
		{"01234567", all, continuation},   // a continuation after ASCII
		{"C", "01", continuation},         // two bytes where one would do
		{"E", "0", "89"},                  // three where two would do
		{"E", "D", "AB"},                  // a surrogate
		{"F", "056789ABCDEF", "8"},        // four where three would do, or past U+10FFFF
		{"F", "456789ABCDEF", "9AB"},      // past U+10FFFF
		{continuation, all, continuation}, // right only for a third or fourth byte
	}
	for bit, fault := range faults {
		for table, nibbles := range fault {
			for _, digit := range []byte(nibbles) {
				tables[table][hexValue[digit]] |= 1 << bit
				tables[table][hexValue[digit]+16] |= 1 << bit
			}
		}
	}
	for n, c := range []byte{'"', '\\', ' ' - 1, 0x0F, 0xE0 - 0x80, 0xF0 - 0x80, 0x80} {
		for i := range vectorSize {
			tables[3+n][i] = c
		}
	}
	return tables
}()
