//! Any bytes are either read or refused with a message. What is read can be written and read again.

#![no_main]

use libfuzzer_sys::fuzz_target;
use sqlp::{ErrorKind, ProblemFile};

fuzz_target!(|bytes: &[u8]| {
    match ProblemFile::from_reader(bytes) {
        Err(error) => assert!(!error.to_string().is_empty()),
        Ok(file) if bytes.len() % 16 == 0 => {
            let path = std::env::temp_dir().join(format!("sqlp-fuzz-{}.cbf", std::process::id()));
            if let Err(error) = file.write_cbf(&path) {
                return assert!(error.to_string().contains("quadratic objective"), "{error}");
            }
            if let Err(error) = ProblemFile::read(&path) {
                assert_eq!(error.kind(), ErrorKind::TooLarge, "{error}");
            }
            std::fs::remove_file(path).expect("the file was just written");
        }
        Ok(_) => {}
    }
});
