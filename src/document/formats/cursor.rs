//! Reads little-endian structures from bytes that may end anywhere.

use crate::document::contents::DocumentOmission;

pub struct ByteCursor<'a> {
    pub rest: &'a [u8],
}

impl<'a> ByteCursor<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { rest: bytes }
    }

    pub fn take(&mut self, length: usize) -> Result<&'a [u8], DocumentOmission> {
        self.rest.split_off(..length).ok_or(DocumentOmission::Damaged)
    }

    /// Takes what there is of `length` bytes.
    pub fn take_up_to(&mut self, length: usize) -> &'a [u8] {
        self.take(length.min(self.rest.len())).unwrap_or_default()
    }

    /// The bytes before the next zero, which is passed too.
    pub fn terminated(&mut self) -> Result<&'a [u8], DocumentOmission> {
        let bytes = self.take(memchr::memchr(0, self.rest).ok_or(DocumentOmission::Damaged)?)?;
        self.take(1)?;
        Ok(bytes)
    }

    /// The bytes that follow a 32-bit length.
    pub fn counted(&mut self) -> Result<&'a [u8], DocumentOmission> {
        let length = self.u32()?;
        self.take(length as usize)
    }

    pub fn u8(&mut self) -> Result<u8, DocumentOmission> {
        Ok(self.take(1)?[0])
    }

    pub fn u16(&mut self) -> Result<u16, DocumentOmission> {
        Ok(u16::from_le_bytes([self.u8()?, self.u8()?]))
    }

    pub fn u32(&mut self) -> Result<u32, DocumentOmission> {
        Ok(u32::from(self.u16()?) | u32::from(self.u16()?) << 16)
    }
}
