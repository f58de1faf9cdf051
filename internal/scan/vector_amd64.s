//go:build !purego

#include "textflag.h"

// The rows of vectorTables.
#define FIRST_HIGH   ·vectorTables+0(SB)
#define FIRST_LOW    ·vectorTables+32(SB)
#define SECOND_HIGH  ·vectorTables+64(SB)
#define QUOTE        ·vectorTables+96(SB)
#define BACKSLASH    ·vectorTables+128(SB)
#define LAST_CONTROL ·vectorTables+160(SB)
#define LOW_NIBBLE   ·vectorTables+192(SB)
#define LEADS_THREE  ·vectorTables+224(SB)
#define LEADS_FOUR   ·vectorTables+256(SB)
#define HIGH_BIT     ·vectorTables+288(SB)

// LOAD_BLOCK reads the block at AX into Y0, and sets a bit of DX for each of
// its quotes, backslashes and control characters.
#define LOAD_BLOCK \
	VMOVDQU   (SI)(AX*1), Y0       \
	VPCMPEQB  QUOTE, Y0, Y1        \
	VPCMPEQB  BACKSLASH, Y0, Y2    \
	VPMINUB   LAST_CONTROL, Y0, Y3 \
	VPCMPEQB  Y0, Y3, Y3           \
	VPOR      Y1, Y2, Y1           \
	VPOR      Y1, Y3, Y1           \
	VPMOVMSKB Y1, DX

// func vectorRun(text []byte) int
//
// SI is the text, AX the offset of the block, and BX that of the last block that fits.
TEXT ·vectorRun(SB), NOSPLIT, $0-32
	MOVQ text_base+0(FP), SI
	MOVQ text_len+8(FP), BX
	XORL AX, AX
	SUBQ $32, BX
	JLT  done

ascii:
	LOAD_BLOCK
	VPMOVMSKB Y0, CX // the bytes that are not ASCII
	ORL       DX, CX
	JNZ       notPlain
	ADDQ      $32, AX
	CMPQ      AX, BX
	JLE       ascii
	JMP       done

notPlain:
	BSFL CX, CX
	BTL  CX, DX
	JCC  unicode
	ADDQ CX, AX // the run ends before any byte that is not ASCII

done:
	VZEROUPPER
	MOVQ AX, ret+24(FP)
	RET

unicode:
	MOVQ    AX, DI     // all before this is ASCII
	VPXOR   Y4, Y4, Y4 // the block before
	VMOVDQU FIRST_HIGH, Y8
	VMOVDQU FIRST_LOW, Y9
	VMOVDQU SECOND_HIGH, Y10
	VMOVDQU LOW_NIBBLE, Y11

check:
	// For each byte of the block, the bytes one, two and three before it.
	VPERM2I128 $0x21, Y0, Y4, Y4
	VPALIGNR   $15, Y4, Y0, Y5
	VPALIGNR   $14, Y4, Y0, Y6
	VPALIGNR   $13, Y4, Y0, Y7

	// Y1 gets the faults of each pair of bytes.
	VPSRLW  $4, Y5, Y1
	VPSRLW  $4, Y0, Y3
	VPAND   Y11, Y1, Y1
	VPAND   Y11, Y5, Y2
	VPAND   Y11, Y3, Y3
	VPSHUFB Y1, Y8, Y1
	VPSHUFB Y2, Y9, Y2
	VPSHUFB Y3, Y10, Y3
	VPAND   Y2, Y1, Y1
	VPAND   Y3, Y1, Y1

	// The high bit, for two continuations in a row, must be set at the third
	// and fourth bytes of a character and nowhere else.
	VPSUBUSB LEADS_THREE, Y6, Y6
	VPSUBUSB LEADS_FOUR, Y7, Y7
	VPOR     Y6, Y7, Y6
	VPAND    HIGH_BIT, Y6, Y6
	VPXOR    Y6, Y1, Y1

	// CX gets a bit for each byte with a fault.
	VPXOR     Y2, Y2, Y2
	VPCMPEQB  Y2, Y1, Y1
	VPMOVMSKB Y1, CX
	NOTL      CX

	TESTL   DX, DX
	JNZ     ends
	TESTL   CX, CX
	JNZ     malformed
	ADDQ    $32, AX
	CMPQ    AX, BX
	JGT     backUp
	VMOVDQA Y0, Y4
	LOAD_BLOCK
	JMP     check

ends:
	// Faults count up to and including the byte that ends the run, since a
	// character that is cut short shows there.
	LEAL  -1(DX), R8
	XORL  DX, R8
	TESTL R8, CX
	JNZ   malformed
	BSFL  DX, DX
	ADDQ  DX, AX
	JMP   done

malformed:
	MOVQ DI, AX // the portable code finds the place
	JMP  done

backUp:
	// The last character may go on past the last block: stop before it.
	DECQ AX
	CMPB (SI)(AX*1), $-64 // as signed bytes, continuations are the least
	JLT  backUp
	JMP  done

// func cpuid(leaf uint32) (eax, ebx, ecx uint32)
TEXT ·cpuid(SB), NOSPLIT, $0-20
	MOVL leaf+0(FP), AX
	XORL CX, CX
	CPUID
	MOVL AX, eax+8(FP)
	MOVL BX, ebx+12(FP)
	MOVL CX, ecx+16(FP)
	RET

// func xgetbv() uint32
TEXT ·xgetbv(SB), NOSPLIT, $0-4
	XORL CX, CX
	XGETBV
	MOVL AX, ret+0(FP)
	RET
