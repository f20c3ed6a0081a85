//! The fast paths of the tape, the stack and I/O, which mirror the runtime's. Each access is
//! checked against the registers, and one that fails the check becomes a request to the runtime. An
//! array element needs no check, since its index is known to be within bounds, and neither does a
//! tape between guard pages.
//!
//! In the *verified mode* of the tests, the runtime verifies the address of each access.

use super::layout::Area;
use super::translator::{Translator, register, type_for};
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I16, I64};
use cranelift_codegen::ir::{Block, InstBuilder, MemFlagsData, Type, Value};
use legit_core::program::stack_code::Table;
use legit_ir::Operand;
use legit_rt::Tape;
use legit_rt::native::{INPUT_SIZE, OUTPUT_SIZE, OUTPUT_START, Request, nearby_steps};
use std::sync::Arc;

const TRUSTED: MemFlagsData = MemFlagsData::trusted();
/// The cells that each iteration of a scan's loop looks at.
const UNROLLED: i64 = 2;
/// An offset up to this is left to the addressing mode.
const MAX_DISPLACEMENT: u64 = 1 << 20;

impl Translator<'_, '_> {
    fn cell_size(&self) -> i64 {
        i64::from(self.cell_width.bits() / 8)
    }

    /// Continues in a new block if `value < bound`, unsigned. Returns the cold block for the other
    /// case.
    fn if_below(&mut self, value: Value, bound: Value) -> Block {
        let (fast, slow) = (self.builder.create_block(), self.cold_block());
        let is_below = self.builder.ins().icmp(IntCC::UnsignedLessThan, value, bound);
        self.builder.ins().brif(is_below, fast, &[], slow, &[]);
        self.builder.switch_to_block(fast);
        slow
    }

    /// Ends the fast path with `result`, fills the `slow` block with `request`, and returns their
    /// join.
    fn or_request(
        &mut self,
        slow: Block,
        request: Request,
        argument: Operand,
        result: Option<Value>,
    ) -> Block {
        let join = self.builder.create_block();
        result.inspect(|_| _ = self.builder.append_block_param(join, I64));
        self.builder.ins().jump(join, result.map(Value::into).as_slice());
        self.builder.switch_to_block(slow);
        self.request(request, argument, join, result.is_some());
        self.builder.switch_to_block(join);
        join
    }

    fn index_in_view(&mut self, position: Operand) -> Value {
        let (position, bias) = (self.wide(position), self.get(register!(bias)));
        self.builder.ins().iadd(position, bias)
    }

    /// The address of a cell in the tape's view, as a value and a displacement.
    pub fn address(&mut self, position: Operand) -> (Value, i32) {
        let is_near = position.offset.unsigned_abs() <= MAX_DISPLACEMENT;
        let displacement = if is_near { position.offset } else { 0 };
        let address = match position.plus(-displacement) {
            Operand::ZERO => self.get(register!(cells)),
            rest => {
                let rest = self.wide(rest);
                self.address_of(rest)
            }
        };
        (address, (displacement * self.cell_size()) as i32)
    }

    fn address_of(&mut self, position: Value) -> Value {
        let bytes = self.times(position, self.cell_size());
        if self.setting.is_unchecked {
            return bytes;
        }
        let cells = self.get(register!(cells));
        self.builder.ins().iadd(cells, bytes)
    }

    pub fn window(&mut self, start: Operand, length: usize) -> (Value, i32) {
        if !self.setting.is_unchecked {
            let (index, limit) = (self.index_in_view(start), self.get(register!(limit)));
            let slow = self.if_below(index, limit);
            self.or_request(slow, Request::Window(length), start, None);
        }
        self.address(start)
    }

    pub fn cover(&mut self, low: Operand, high: Operand, is_dense: bool) -> Value {
        let first = self.index_in_view(low.plus(-(Tape::MAX_WINDOW as i64)));
        let (last, limit) = (self.index_in_view(high), self.get(register!(limit)));
        let is_ordered = self.builder.ins().icmp(IntCC::UnsignedLessThan, first, last);
        let (index, end) = (self.builder.ins().select(is_ordered, last, limit), self.wide(high));
        self.set(register!(answer), end);
        let (slow, yes) = (self.if_below(index, limit), self.constant(1, I64));
        let join = self.or_request(slow, Request::Cover { is_dense }, low, Some(yes));
        self.builder.block_params(join)[0]
    }

    /// In the verified mode, has the runtime verify an address that is about to be used.
    fn verify(&mut self, request: Request, address: Value, displacement: i32) {
        if self.setting.is_verified {
            let (address, then) =
                (self.plus(address, displacement.into()), self.builder.create_block());
            self.request_with(request, address);
            self.go_unless_failed(then, &[]);
            self.builder.switch_to_block(then);
        }
    }

    fn cell(&mut self, place: Operand) -> (Value, i32) {
        let (address, displacement) = match place.base.and_then(|base| self.windows.get(&base)) {
            Some(&(address, first)) => (address, first + (place.offset * self.cell_size()) as i32),
            None => self.window(place, 1),
        };
        self.verify(Request::VerifyCell, address, displacement);
        (address, displacement)
    }

    pub fn load(&mut self, place: Operand) -> Value {
        let (address, displacement) = self.cell(place);
        self.builder.ins().load(type_for(self.cell_width.mask()), TRUSTED, address, displacement)
    }

    pub fn store(&mut self, place: Operand, value: Operand) {
        let (address, displacement) = self.cell(place);
        let value = self.low_bits(value, type_for(self.cell_width.mask()));
        self.builder.ins().store(TRUSTED, value, address, displacement);
    }

    /// The address of an array element or a global, as a value and a displacement, and its type.
    fn element(&mut self, (bytes, width): Area, index: Operand) -> (Value, i32, Type) {
        let start = bytes.start as i64;
        let size = i64::from(width.bits() / 8);
        let displacement = i32::try_from(start.wrapping_add(index.offset.wrapping_mul(size))).ok();
        let rest = if displacement.is_some() { Operand { offset: 0, ..index } } else { index };
        let (rest, base) = (self.wide(rest), self.builder.use_var(self.array_base));
        let distance = self.times(rest, size);
        let distance = self.plus(distance, if displacement.is_some() { 0 } else { start });
        let (address, displacement) =
            (self.builder.ins().iadd(base, distance), displacement.unwrap_or(0));
        self.verify(Request::VerifyElement(bytes), address, displacement);
        (address, displacement, type_for(width.mask()))
    }

    pub fn load_element(&mut self, area: &Area, index: Operand) -> Value {
        let (address, displacement, kind) = self.element(area.clone(), index);
        // Elements mostly feed 64-bit arithmetic, so an extending load saves an instruction.
        match kind {
            I8 => self.builder.ins().uload8(I64, TRUSTED, address, displacement),
            I16 => self.builder.ins().uload16(I64, TRUSTED, address, displacement),
            _ => self.builder.ins().load(kind, TRUSTED, address, displacement),
        }
    }

    pub fn look_up(&mut self, table: &Arc<Table>, index: Operand) -> Value {
        // The translation keeps the table alive for as long as the code can run.
        self.translation.tables.push(Arc::clone(table));
        let index = self.wide(index);
        let offset = self.builder.ins().ishl_imm_u(index, 3);
        let start =
            self.builder.ins().iconst(I64, table.values.as_ptr().expose_provenance() as i64);
        let address = self.builder.ins().iadd(start, offset);
        self.builder.ins().load(I64, TRUSTED, address, 0)
    }

    pub fn store_element(&mut self, area: &Area, index: Operand, value: Operand) {
        let (address, displacement, kind) = self.element(area.clone(), index);
        let value = self.low_bits(value, kind);
        self.builder.ins().store(TRUSTED, value, address, displacement);
    }

    /// Emits a scan, and returns the position at which it ends. The first steps are taken one by
    /// one, as in the runtime, and the rest is left to the runtime's vector code.
    pub fn scan_end(&mut self, start: Operand, stride: i64, target: i64) -> Value {
        let (header, done, far) =
            (self.builder.create_block(), self.builder.create_block(), self.cold_block());
        let [mut position, end, reached] =
            [header, done, far].map(|block| self.builder.append_block_param(block, I64));
        let (span, first) = (stride * nearby_steps(stride), self.wide(start));
        let last = self.plus(first, span);
        if self.setting.is_unchecked {
            self.builder.ins().jump(header, &[first.into()]);
        } else {
            let mut index = self.index_in_view(start.plus(span.min(0)));
            if span.unsigned_abs() >= Tape::MAX_WINDOW as u64 {
                let last = self.plus(index, span.abs());
                index = self.builder.ins().umax(index, last);
            }
            let limit = self.get(register!(limit));
            let is_inside = self.builder.ins().icmp(IntCC::UnsignedLessThan, index, limit);
            self.builder.ins().brif(is_inside, header, &[first.into()], far, &[first.into()]);
        }

        self.builder.switch_to_block(header);
        for _ in 0..UNROLLED {
            let address = self.address_of(position);
            self.verify(Request::VerifyCell, address, 0);
            let cell =
                self.builder.ins().load(type_for(self.cell_width.mask()), TRUSTED, address, 0);
            let is_hit = self.builder.ins().icmp_imm_u(IntCC::Equal, cell, target);
            let onward = self.builder.create_block();
            self.builder.ins().brif(is_hit, done, &[position.into()], onward, &[]);
            self.builder.switch_to_block(onward);
            position = self.plus(position, stride);
        }
        let goes_on = self.builder.ins().icmp(IntCC::NotEqual, position, last);
        self.builder.ins().brif(goes_on, header, &[position.into()], far, &[position.into()]);

        self.builder.switch_to_block(far);
        let is_unchecked = self.setting.is_unchecked;
        self.request_with(Request::Seek { stride, target, is_unchecked }, reached);
        let steps = self.get(register!(answer));
        let rest = self.times(steps, stride);
        let position = self.builder.ins().iadd(reached, rest);
        self.go_unless_failed(done, &[position.into()]);
        self.builder.switch_to_block(done);
        end
    }

    /// Whether `scan_end` can do such a scan. Its distance then never wraps.
    pub fn is_short_stride(&self, stride: i64, target: i64) -> bool {
        (1..=MAX_DISPLACEMENT).contains(&stride.unsigned_abs())
            && target & !self.cell_width.mask() == 0
    }

    /// The address of the stack slot at `index`.
    fn slot(&mut self, index: Value) -> Value {
        let (stack, bytes) =
            (self.get(register!(stack)), self.times(index, (self.slot_width.bits() / 8).into()));
        self.builder.ins().iadd(stack, bytes)
    }

    /// Adds `amount` to a register that holds `old`.
    fn advance(&mut self, register: i32, old: Value, amount: i64) -> Value {
        let new = self.plus(old, amount);
        self.set(register, new);
        new
    }

    pub fn push(&mut self, value: Operand) {
        let (depth, capacity) = (self.get(register!(depth)), self.get(register!(capacity)));
        let slow = self.if_below(depth, capacity);
        let (slot, stored) =
            (self.slot(depth), self.low_bits(value, type_for(self.slot_width.mask())));
        self.builder.ins().store(TRUSTED, stored, slot, 0);
        self.advance(register!(depth), depth, 1);
        self.or_request(slow, Request::Push, value, None);
    }

    pub fn pop(&mut self) -> Value {
        let (filled, join) = (self.builder.create_block(), self.builder.create_block());
        let (result, depth) =
            (self.builder.append_block_param(join, I64), self.get(register!(depth)));
        // The empty stack gives 0, which is also its depth.
        self.builder.ins().brif(depth, filled, &[], join, &[depth.into()]);
        self.builder.switch_to_block(filled);
        let top = self.advance(register!(depth), depth, -1);
        let slot = self.slot(top);
        let value = match self.slot_width.is_narrow() {
            true => self.builder.ins().uload8(I64, TRUSTED, slot, 0),
            false => self.builder.ins().load(I64, TRUSTED, slot, 0),
        };
        self.builder.ins().jump(join, &[value.into()]);
        self.builder.switch_to_block(join);
        result
    }

    /// Advances a buffer's `cursor` by one byte. Returns `buffers` plus the old cursor, and the
    /// cold block for a cursor that is at the end.
    fn next_byte(&mut self, cursor: i32, size: usize) -> (Value, Block) {
        let (index, size) = (self.get(cursor), self.constant(size as i64, I64));
        let slow = self.if_below(index, size);
        self.advance(cursor, index, 1);
        let buffers = self.get(register!(buffers));
        (self.builder.ins().iadd(buffers, index), slow)
    }

    pub fn get_byte(&mut self) -> Value {
        let (address, slow) = self.next_byte(register!(read), INPUT_SIZE);
        let byte = self.builder.ins().uload8(I64, TRUSTED, address, 0);
        let join = self.or_request(slow, Request::Get, Operand::ZERO, Some(byte));
        self.builder.block_params(join)[0]
    }

    pub fn put(&mut self, value: Operand) {
        let (address, slow) = self.next_byte(register!(written), OUTPUT_SIZE);
        let byte = self.low_bits(value, I8);
        self.builder.ins().store(TRUSTED, byte, address, OUTPUT_START as i32);
        self.or_request(slow, Request::Put, value, None);
    }

    /// The runtime checks its limits whenever the low 16 bits of the fuel are 0.
    pub fn take_fuel(&mut self) {
        let fuel = self.get(register!(fuel));
        let fuel = self.advance(register!(fuel), fuel, -1);
        let (low_bits, zero) = (self.builder.ins().ireduce(I16, fuel), self.constant(0, I16));
        let slow = self.if_below(zero, low_bits);
        self.or_request(slow, Request::CheckLimits, Operand::ZERO, None);
    }

    pub fn kernel(&mut self, request: Request) {
        let (read, from) = (self.get(register!(read)), self.get(register!(kernels_from)));
        let slow = self.if_below(read, from);
        self.or_request(slow, request, Operand::ZERO, None);
    }
}
