//! The baseline compiler: turns each operation on cells into a few instructions of x86-64. That
//! takes microseconds, so a short run need not wait for the optimizer.
//!
//! ```text
//! Increase 3 at 1                   add  byte [rdi+1], 3
//! JumpUnlessZero -1 at 2     =>     add  rdi, 2
//!                                   cmp  byte [rdi], 0
//!                                   jz   next
//!                                   dec  rsi
//!                                   jnz  first
//!                                   mov  eax, 0
//!                                   ret
//! ```
//!
//! `rdi` is the address of the head's cell, and `rsi` the fuel. At any other operation the code
//! returns its index, so that the interpreter runs it. No access is checked: the tape lies between
//! guard pages, each move is short, and each move ends in an access. Cranelift's assembler is made
//! for its register allocator, so the dozen instructions are encoded here.

use legit_ir::bytecode::{Op, Opcode};
use legit_rt::guard::MAX_STEP;
use memmap2::{Mmap, MmapMut};

/// The most bytes that one operation takes.
const MAX_LENGTH: usize = 48;
/// The length of `mov eax, index` and `ret`. No operation is shorter, so this can overwrite any.
const RETURN_LENGTH: usize = 6;

// The opcodes of the forms on bytes. Those on wider cells are one greater.
const ADD_REGISTER: u8 = 0x00;
const SUBTRACT_REGISTER: u8 = 0x28;
const WITH_IMMEDIATE: u8 = 0x80;
const MOVE_IMMEDIATE: u8 = 0xc6;
// These opcode extensions choose the operation of `WITH_IMMEDIATE`.
const ADD: u8 = 0;
const COMPARE: u8 = 7;

const JUMP: &[u8] = &[0xe9];
const JUMP_IF_ZERO: &[u8] = &[0x0f, 0x84];
const JUMP_UNLESS_ZERO: &[u8] = &[0x0f, 0x85];

pub(super) struct Baseline {
    code: Mmap,
    /// Where the code of each operation starts.
    starts: Vec<u32>,
    cell_size: usize,
}

impl Baseline {
    /// `None` on another processor, or if there is no memory that can be made executable.
    pub fn new(ops: &[Op], cell_size: usize) -> Option<Self> {
        let capacity = ops.len() * MAX_LENGTH;
        if !cfg!(target_arch = "x86_64") || cell_size > 4 || i32::try_from(capacity).is_err() {
            return None;
        }
        let (code, jumps) = (MmapMut::map_anon(capacity).ok()?, Vec::new());
        let mut assembler = X64Assembler { code, length: 0, cell_size, jumps };
        let starts = (0..ops.len()).map(|index| assembler.op(&ops[index], index) as u32);
        let starts: Vec<u32> = starts.collect();
        for (end, target) in assembler.jumps {
            let distance = starts[target].wrapping_sub(end as u32);
            assembler.code[end - 4..end].copy_from_slice(&distance.to_le_bytes());
        }
        Some(Self { code: assembler.code.make_exec().ok()?, starts, cell_size })
    }

    /// Patches the code to return at each of these operations.
    pub fn returning_at(self, indices: &[usize]) -> Option<Self> {
        let mut code = self.code.make_mut().ok()?;
        for &index in indices {
            code[self.starts[index] as usize..][..RETURN_LENGTH].copy_from_slice(&returning(index));
        }
        Some(Self { code: code.make_exec().ok()?, ..self })
    }

    /// Runs from the operation at `index`, and returns the index at which to resume. Each backward
    /// jump takes one from `fuel`, which must not be 0.
    ///
    /// # Safety
    ///
    /// `head` times the size of a cell must be an address between the guards of a tape.
    #[allow(unsafe_code, unused_mut, unused_variables)]
    pub unsafe fn run(&self, mut index: usize, head: &mut i64, fuel: &mut u64) -> usize {
        let mut address = *head << self.cell_size.trailing_zeros();
        #[cfg(target_arch = "x86_64")]
        // SAFETY: the code changes only these registers and the cells, and returns.
        unsafe {
            std::arch::asm!(
                "call rax",
                inout("rax") self.code[self.starts[index] as usize..].as_ptr() => index,
                inout("rdi") address,
                inout("rsi") *fuel,
            );
        }
        *head = address >> self.cell_size.trailing_zeros();
        index
    }
}

/// Whether `op` moves the head, and reaches cells, only as far as the guards allow.
fn has_short_steps(op: &Op) -> bool {
    use Opcode::*;
    let is_distance = matches!(op.code, Move | Scan | AddProduct | Transfer);
    u64::from(op.at.unsigned_abs()) <= MAX_STEP
        && (!is_distance || op.value.unsigned_abs() <= MAX_STEP)
}

fn returning(index: usize) -> [u8; RETURN_LENGTH] {
    let [a, b, c, d] = (index as u32).to_le_bytes();
    [0xb8, a, b, c, d, 0xc3]
}

struct X64Assembler {
    code: MmapMut,
    length: usize,
    cell_size: usize,
    /// Where each jump ends, and the index of the operation that it leads to.
    jumps: Vec<(usize, usize)>,
}

impl X64Assembler {
    /// Encodes `op`, and returns the offset at which its code starts.
    fn op(&mut self, op: &Op, index: usize) -> usize {
        let (start, at, value) = (self.length, op.at.into(), op.value);
        let target = index.wrapping_add(value as usize);
        match op.code {
            _ if !has_short_steps(op) => self.emit(&returning(index)),
            Opcode::Set => self.with_immediate(MOVE_IMMEDIATE, 0, at, value),
            Opcode::Increase => self.with_immediate(WITH_IMMEDIATE, ADD, at, value),
            Opcode::AddProduct | Opcode::Transfer => {
                self.add_product(at, value, op.factor.into());
                if op.code == Opcode::Transfer {
                    self.with_immediate(MOVE_IMMEDIATE, 0, value, 0);
                }
            }
            Opcode::Move => self.move_and_test(value),
            Opcode::Scan => {
                self.move_and_test(value);
                self.jump(Some(false), index, index);
            }
            Opcode::Jump | Opcode::JumpIfZero | Opcode::JumpUnlessZero => {
                self.move_and_test(at);
                let if_zero = (op.code != Opcode::Jump).then_some(op.code == Opcode::JumpIfZero);
                self.jump(if_zero, index, target);
            }
            _ => self.emit(&returning(index)),
        }
        start
    }

    fn emit(&mut self, bytes: &[u8]) {
        self.code[self.length..][..bytes.len()].copy_from_slice(bytes);
        self.length += bytes.len();
    }

    fn emit_distance(&mut self, cells: i64) {
        self.emit(&((cells * self.cell_size as i64) as i32).to_le_bytes());
    }

    /// Encodes an instruction on cell `at`. `field` is ModRM's register or opcode extension.
    fn on_cell(&mut self, opcode: u8, field: u8, at: i64) {
        match self.cell_size {
            1 => self.emit(&[opcode]),
            2 => self.emit(&[0x66, opcode + 1]),
            _ => self.emit(&[opcode + 1]),
        }
        self.emit_address(field, at);
    }

    /// Encodes the memory operand `[rdi + at]`.
    fn emit_address(&mut self, field: u8, at: i64) {
        self.emit(&[0x87 | field << 3]);
        self.emit_distance(at);
    }

    fn with_immediate(&mut self, opcode: u8, field: u8, at: i64, value: i64) {
        self.on_cell(opcode, field, at);
        self.emit(&value.to_le_bytes()[..self.cell_size]);
    }

    fn add_product(&mut self, at: i64, source: i64, factor: i32) {
        // movzx or mov eax, [rdi + source]
        self.emit(match self.cell_size {
            1 => &[0x0f, 0xb6],
            2 => &[0x0f, 0xb7],
            _ => &[0x8b],
        });
        self.emit_address(0, source);
        if factor.abs() != 1 {
            // imul eax, eax, factor
            self.emit(&[0x69, 0xc0]);
            self.emit(&factor.to_le_bytes());
        }
        self.on_cell(if factor == -1 { SUBTRACT_REGISTER } else { ADD_REGISTER }, 0, at);
    }

    fn move_and_test(&mut self, cells: i64) {
        if cells != 0 {
            // add rdi, cells
            self.emit(&[0x48, 0x81, 0xc7]);
            self.emit_distance(cells);
        }
        self.with_immediate(WITH_IMMEDIATE, COMPARE, 0, 0);
    }

    /// Jumps to `target` on zero or on nonzero, as `if_zero` says, or always if that is `None`.
    fn jump(&mut self, if_zero: Option<bool>, index: usize, target: usize) {
        let opcode = |if_zero| if if_zero { JUMP_IF_ZERO } else { JUMP_UNLESS_ZERO };
        if target > index {
            return self.emit_jump(if_zero.map_or(JUMP, opcode), target);
        }
        if let Some(if_zero) = if_zero {
            self.emit_jump(opcode(!if_zero), index + 1);
        }
        // dec rsi
        self.emit(&[0x48, 0xff, 0xce]);
        self.emit_jump(JUMP_UNLESS_ZERO, target);
        self.emit(&returning(target));
    }

    fn emit_jump(&mut self, opcode: &[u8], target: usize) {
        self.emit(opcode);
        self.emit(&[0; 4]);
        self.jumps.push((self.length, target));
    }
}
