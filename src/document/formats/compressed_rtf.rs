//! The compression that Outlook uses for an RTF body (MS-OXRTFCP).

use super::cursor::ByteCursor;
use crate::document::contents::DocumentOmission;
use crate::document::limits::MAX_UNPACKED_BYTES;

const WINDOW_BYTES: usize = 4096;

/// The format fixes what the window holds at first.
const PRIMER: &[u8; 207] = b"{\\rtf1\\ansi\\mac\\deff0\\deftab720{\\fonttbl;}{\\f0\\fnil \\froman \\fswiss \\fmodern \
    \\fscript \\fdecor MS Sans SerifSymbolArialTimes New RomanCourier{\\colortbl\\red0\\green0\\blue0\r\n\\par \
    \\pard\\plain\\f0\\fs20\\b\\i\\u\\tab\\tx";

/// Input that stops early gives what it holds, and the RTF reader sees that it is cut off.
pub fn decompress(bytes: &[u8]) -> Result<Vec<u8>, DocumentOmission> {
    let mut input = ByteCursor::new(bytes);
    let _packed_size = input.u32()?;
    let _size = input.u32()?;
    let method = input.take(4)?;
    let _checksum = input.u32()?;
    match method {
        b"MELA" => return Ok(input.rest.to_vec()),
        b"LZFu" => {}
        _ => return Err(DocumentOmission::Damaged),
    }
    let mut window = [0; WINDOW_BYTES];
    window[..PRIMER.len()].copy_from_slice(PRIMER);
    let mut output = Vec::new();
    let position = |output: &Vec<u8>| (PRIMER.len() + output.len()) % WINDOW_BYTES;
    while let Ok(flags) = input.u8() {
        for bit in 0..8 {
            let Ok(first) = input.u8() else { break };
            if flags >> bit & 1 == 0 {
                window[position(&output)] = first;
                output.push(first);
                continue;
            }
            let Ok(second) = input.u8() else { break };
            let reference = usize::from(u16::from_be_bytes([first, second]));
            let start = reference >> 4;
            let length = (reference & 15) + 2;
            if start == position(&output) {
                return Ok(output);
            }
            for source in start..start + length {
                let byte = window[source % WINDOW_BYTES];
                window[position(&output)] = byte;
                output.push(byte);
            }
        }
        if output.len() > MAX_UNPACKED_BYTES {
            return Err(DocumentOmission::UnpackedTooLarge);
        }
    }
    Ok(output)
}
