#include "go_asm.h"
#include "textflag.h"

// func call(steps []step, frame *uint64) (left int)
TEXT ·call(SB), NOSPLIT, $16-40
	MOVQ    frame+24(FP), DI
	MOVQ    steps_base+0(FP), AX
	MOVQ    AX, 8(SP)
	MOVQ    steps_len+8(FP), AX
	MOVQ    AX, left+32(FP)
	STMXCSR 0(SP)

	// Round to nearest, mask every exception, and flush subnormals in and out.
	MOVL    $0x9fff, 4(SP)
	LDMXCSR 4(SP)

next:
	// A kernel keeps only DI.
	MOVQ 8(SP), AX
	MOVQ step_from(AX), BX
	MOVQ BX, const_paramsAt(DI)
	MOVQ step_to(AX), BX
	MOVQ BX, (const_paramsAt+8)(DI)
	MOVQ step_entry(AX), AX
	CALL AX
	CMPQ const_statusAt(DI), $const_Done
	JNE  leave
	ADDQ $step__size, 8(SP)
	DECQ left+32(FP)
	JNZ  next

leave:
	VZEROUPPER
	LDMXCSR 0(SP)
	RET
