//! Lends a cache's contents to Python, whose objects cannot borrow, for the length of one call.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use pfcsim_core::Block;
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use scoped_tls_hkt::scoped_thread_local;

#[derive(Clone, Copy)]
struct Lent<'a> {
    to: Loan,
    is_cached: &'a dyn Fn(Block) -> bool,
}

scoped_thread_local!(static LENT: for<'a> Lent<'a>);

/// Stands for one call of `on_read`, so that what a plug-in kept from an earlier one is refused.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Loan(u64);

impl Loan {
    pub fn during<T>(is_cached: &dyn Fn(Block) -> bool, call: impl FnOnce(Self) -> T) -> T {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let loan = Self(NEXT.fetch_add(1, Relaxed));
        LENT.set(Lent { to: loan, is_cached }, || call(loan))
    }

    pub fn check(self) -> PyResult<()> {
        if LENT.is_set() && LENT.with(|lent| lent.to == self) {
            return Ok(());
        }
        Err(PyRuntimeError::new_err("this works only during the call of on_read that was given the object"))
    }

    pub fn is_cached(self, id: i128) -> PyResult<bool> {
        self.check()?;
        Ok(super::block(id).is_some_and(|block| LENT.with(|lent| (lent.is_cached)(block))))
    }
}
