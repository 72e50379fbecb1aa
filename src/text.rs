//! Users' text files, as editors and spreadsheets save them, to plain UTF-8.

/// Decodes `bytes` and turns every line end into `\n`.
pub(crate) fn decode(bytes: Vec<u8>) -> String {
    let text = match encoding_rs::Encoding::for_bom(&bytes) {
        Some((encoding, _)) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            encoding_rs::WINDOWS_1252.decode(error.as_bytes()).0.into_owned()
        }),
    };
    text.replace("\r\n", "\n").replace('\r', "\n")
}
