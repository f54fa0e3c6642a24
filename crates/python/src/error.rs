//! The simulator's errors as the package's exceptions.

use pfcsim_core::ErrorKind;
use pyo3::{PyErr, import_exception};

import_exception!(pfcsim._errors, Error);
import_exception!(pfcsim._errors, UsageError);
import_exception!(pfcsim._errors, DataError);
import_exception!(pfcsim._errors, FileError);

pub fn exception(error: pfcsim_core::Error) -> PyErr {
    let message = error.to_string();
    match error.kind() {
        ErrorKind::Usage => UsageError::new_err(message),
        ErrorKind::Data => DataError::new_err(message),
        ErrorKind::Io => FileError::new_err(message),
        _ => Error::new_err(message),
    }
}
