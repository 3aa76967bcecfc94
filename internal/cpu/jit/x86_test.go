package jit

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/starling-pso/starling/internal/testenv"
)

var (
	listingLine = regexp.MustCompile(`(?m)^ *[0-9a-f]+:\t(.*)$`)
	listingFuss = regexp.MustCompile(`[A-Z]+ PTR |\{evex\} |rex\.W\w* | *#.*|\+0x0\b`)
)

// disassemble returns the instructions as GNU objdump reads them.
func disassemble(t *testing.T, code []byte) []string {
	t.Helper()
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" {
		t.Skip("it needs an objdump for x86-64")
	}
	path := filepath.Join(t.TempDir(), "code")
	if err := os.WriteFile(path, code, 0o600); err != nil {
		t.Fatal(err)
	}
	listing, err := exec.Command(testenv.Program(t, "objdump"), "-D", "-z", "-b", "binary", "-m", "i386:x86-64", "-M", "intel", "--no-show-raw-insn", path).Output()
	if err != nil {
		t.Fatal(err)
	}
	var lines []string
	for _, match := range listingLine.FindAllStringSubmatch(string(listing), -1) {
		lines = append(lines, strings.Join(strings.Fields(listingFuss.ReplaceAllString(match[1], "")), " "))
	}
	return lines
}

// script is machine code beside what it is meant to say.
type script struct {
	assembler
	want []string
}

// says expects an instruction. In it # stands for ps or pd, $ for ss or sd, and @ for d or q.
func (s *script) says(format string, args ...any) {
	letters := strings.NewReplacer("#", "pd", "$", "sd", "@", "q")
	if s.Single {
		letters = strings.NewReplacer("#", "ps", "$", "ss", "@", "d")
	}
	s.want = append(s.want, letters.Replace(fmt.Sprintf(format, args...)))
}

func (s *script) check(t *testing.T) {
	t.Helper()
	got := disassemble(t, s.bytes)
	for i, want := range s.want {
		if i >= len(got) || got[i] != want {
			t.Fatalf("instruction %d reads as %q, want %q", i, got[min(i, len(got)-1)], want)
		}
	}
	if len(got) != len(s.want) {
		t.Fatalf("%d instructions, want %d", len(got), len(s.want))
	}
}

func (s *script) either(narrow, wide string) string {
	if s.Wide {
		return wide
	}
	return narrow
}

func (s *script) name(reg int) string { return fmt.Sprint(s.either("ymm", "zmm"), reg) }

var intNames = strings.Fields("rax rcx rdx rbx rsp rbp rsi rdi r8 r9 r10 r11 r12 r13 r14 r15")

func (o operand) text(registerName func(int) string) string {
	if !o.memory {
		return registerName(o.reg)
	}
	text := "[rip"
	if o.reg != poolReg {
		text = "[" + intNames[o.reg]
	}
	if o.scale != 0 {
		text += fmt.Sprintf("+%s*%d", intNames[o.index], o.scale)
	}
	if o.disp != 0 {
		text += fmt.Sprintf("%+#x", o.disp)
	}
	return text + "]"
}

func intName(reg int) string { return intNames[reg] }

// addresses has every base with every kind of displacement, and every index.
func addresses() []operand {
	list := []operand{memory(poolReg, 192)}
	for base := range 16 {
		for i, disp := range []int{0, 64, -128, 127, 128, 1 << 30} {
			indexed := memory(base, disp)
			if indexed.index, indexed.scale = (base+3*i)%16, 1<<(i%4); indexed.index == 4 {
				indexed.index = 12
			}
			list = append(list, memory(base, disp), indexed)
		}
	}
	return list
}

func TestVectorEncodings(t *testing.T) {
	for _, target := range Targets() {
		t.Run(target.String(), func(t *testing.T) {
			s, count := &script{assembler: assembler{Target: target}}, target.Bytes()/2
			operands := addresses()
			for reg := range 3 * count {
				operands = append(operands, register(reg%count))
			}
			for i, rm := range operands {
				dst, x := (7*i+i/count)%count, (11*i+5+i/7)%count
				s.writeArithmetic(dst, x, rm)
				s.writeMasks(dst, x, rm)
				s.writeTransfers(dst, x, i%16, rm)
			}
			s.check(t)
		})
	}
}

func (s *script) writeArithmetic(dst, x int, rm operand) {
	d, a, b := s.name(dst), s.name(x), rm.text(s.name)
	for op, name := range map[op]string{
		opAdd: "vadd#", opSub: "vsub#", opMul: "vmul#", opDiv: "vdiv#", opMin: "vmin#", opMax: "vmax#",
		opAnd: "vand#", opAndNot: "vandn#", opOr: "vor#", opXor: "vxor#", opAddBits: "vpadd@",
		opAddWords: "vpaddd", opMulWords: "vpmulld", opXorWords: s.either("vpxor", "vpxord"),
		opPermute: "vpermps",
	} {
		s.arithmetic(op, dst, x, rm, 0)
		s.says("%s %s,%s,%s", name, d, a, b)
	}
	s.arithmetic(opSqrt, dst, 0, rm, 0)
	s.says("vsqrt# %s,%s", d, b)
	s.arithmetic(opRound, dst, 0, rm, int(Down))
	s.says("%s %s,%s,0x9", s.either("vround#", "vrndscale#"), d, b)
	for op, name := range map[op]string{opShiftLeft: "vpsll@", opShiftRight: "vpsrl@", opShiftWordsLeft: "vpslld", opShiftWordsRight: "vpsrld"} {
		s.shift(op, dst, x, 23)
		s.says("%s %s,%s,0x17", name, d, a)
	}
	for op, name := range map[op]string{opMulAdd: "vfmadd", opMulSub: "vfmsub", opNegMulAdd: "vfnmadd"} {
		for order, digits := range map[byte]string{order132: "132", order213: "213", order231: "231"} {
			s.fused(op, order, dst, x, rm)
			s.says("%s%s# %s,%s,%s", name, digits, d, a, b)
		}
	}
}

func (s *script) writeMasks(dst, x int, rm operand) {
	d, a, b := s.name(dst), s.name(x), rm.text(s.name)
	for p, name := range map[Predicate]string{Equal: "eq", Unordered: "unord", NotEqual: "neq", Less: "lt_oq", LessEqual: "le_oq", NotLess: "nlt_uq", Greater: "gt_oq"} {
		s.compare(p, dst, x, rm)
		s.says("vcmp%s# %s,%s,%s", name, s.either(d, "k1"), a, b)
	}
	mask := (dst + 3*x) % 16
	s.choose(dst, mask, rm, x)
	s.testSigns(x)
	if !s.Wide {
		s.says("vblendv# %s,%s,%s,%s", d, a, b, s.name(mask))
		s.says("vtest# %s,%s", a, a)
		s.arithmetic(opBlend, dst, x, rm, 0xc0)
		s.says("vblendps %s,%s,%s,0xc0", d, a, b)
		return
	}
	s.says("vblendm# %s{k1},%s,%s", d, a, b)
	s.says("vpmov@2m k1,%s", a)
	s.says("kortestw k1,k1")
	s.ternary(0x96, dst, x, rm)
	s.says("vpternlogd %s,%s,%s,0x96", d, a, b)
	s.maskToVector(dst)
	s.says("vpmovm2@ %s,k1", d)
}

func (s *script) writeTransfers(dst, x, general int, rm operand) {
	d, b := s.name(dst), rm.text(s.name)
	if rm != register(dst) {
		s.load(dst, rm)
		s.says("vmovups %s,%s", d, b)
	}
	if rm.memory {
		s.store(rm, dst)
		s.says("vmovups %s,%s", b, d)
		s.loadWords(dst, rm)
		s.says("vcvtdq2# %s,%s", d, b)
		s.broadcast(dst, rm)
		s.says("vbroadcast$ %s,%s", d, b)
	}
	s.fromInt(dst, general)
	s.says("%s %s,%[2]s,%[2]s", s.either("vpxor", "vpxord"), d)
	s.says("vcvtsi2$ xmm%d,xmm%[1]d,%s", dst, intNames[general])
	s.says("vbroadcast$ %s,xmm%d", d, dst)
	if s.Wide && dst != x {
		s.gather(dst, general, x)
		s.says("kxnorw k1,k0,k0")
		s.says("vpxord %s,%[1]s,%[1]s", d)
		s.says("vgatherd# %s{k1},[%s+%cmm%d*%d]", d, intNames[general], "zy"[s.double()], x, s.Size())
	}
}

func TestIntegerEncodings(t *testing.T) {
	s, operands := new(script), addresses()
	for reg := range 32 {
		operands = append(operands, register(reg%16))
	}
	for i, rm := range operands {
		reg := (5*i + i/16) % 16
		r, b := intNames[reg], rm.text(intName)
		for opcode, name := range map[int]string{intAdd: "add", intCmp: "cmp", intLoad: "mov", intMul: "imul", intIfGreater: "cmovg", intLoad32: "movsxd", intLea: "lea"} {
			if rm.memory || opcode != intLoad32 && opcode != intLea {
				s.integer(opcode, reg, rm)
				s.says("%s %s,%s", name, r, b)
			}
		}
		s.integer(intStore, reg, rm)
		s.says("mov %s,%s", b, r)
		for code, name := range map[int]string{immAdd: "add", immSub: "sub", immCmp: "cmp", immSet: "mov"} {
			s.immediate(code, rm, 0x1234)
			s.says("%s %s,0x1234", name, b)
		}
		s.multiply(reg, rm, 0x300)
		s.says("imul %s,%s,0x300", r, b)
		s.setInt(reg, 1<<40)
		s.says("movabs %s,0x10000000000", r)
		s.jumpThrough(rm)
		s.says("jmp %s", b)
		if rm.memory {
			s.prefetch(rm)
			s.says("prefetcht0 %s", b)
		}
	}
	for opcode, name := range map[string]string{jumpAlways: "jmp", jumpZero: "je", jumpNotNegative: "jns", jumpGreaterEqual: "jge"} {
		s.branch(opcode, 0x40)
		s.says("%s 0x40", name)
		s.land(s.branch(opcode, 0))
		s.says("%s %s", name, fmt.Sprintf("%#x", len(s.bytes)))
	}
	s.branch(addressToRax, len(s.bytes)+7+16)
	s.says("lea rax,[rip+0x10]")
	s.ret()
	s.says("ret")
	s.check(t)
}
