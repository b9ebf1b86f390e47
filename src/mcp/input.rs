//! Reads standard input for rmcp, which would drop a request that it cannot parse and leave the client waiting.

use std::io::Write;

use rmcp::model::{ClientJsonRpcMessage, ErrorCode};
use serde::Deserialize;
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, DuplexStream};

const BUFFER_LEN: usize = 64 << 10;

/// All but the id is skipped unchecked, so it is found beside half of a surrogate pair too.
#[derive(Deserialize)]
struct Envelope {
    id: Option<Value>,
}

/// The lines that can be parsed. Each other request is refused here. It must be called inside the runtime.
pub fn messages() -> DuplexStream {
    let (messages, mut forwarded) = tokio::io::duplex(BUFFER_LEN);
    tokio::spawn(async move {
        let mut lines = BufReader::new(tokio::io::stdin()).split(b'\n');
        while let Some(mut line) = lines.next_segment().await? {
            match refusal(&line) {
                Some(reply) => writeln!(std::io::stdout().lock(), "{reply}")?,
                None => {
                    line.push(b'\n');
                    forwarded.write_all(&line).await?;
                }
            }
        }
        Ok::<(), std::io::Error>(())
    });
    messages
}

fn refusal(line: &[u8]) -> Option<Value> {
    let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line).trim_ascii();
    let error = serde_json::from_slice::<ClientJsonRpcMessage>(line).err().filter(|_| !line.is_empty())?;
    let (id, code) = match serde_json::from_slice::<Envelope>(line) {
        // A notification gets no answer.
        Ok(envelope) => (envelope.id?, ErrorCode::INVALID_REQUEST),
        Err(_) => (Value::Null, ErrorCode::PARSE_ERROR),
    };
    let message = super::answer::line(&format!("The request cannot be read: {error}"), 500);
    Some(json!({"jsonrpc": "2.0", "id": id, "error": {"code": code, "message": message}}))
}
