use crate::Request;

/// Requests in their order. They may be made only as they are looked at, which spares a loop over them a copy.
pub trait Batch: Copy {
    fn requests(self) -> impl ExactSizeIterator<Item = Request>;

    fn request(self, index: usize) -> Request;

    fn split_at(self, count: usize) -> (Self, Self);

    #[inline]
    fn count(self) -> usize {
        self.requests().len()
    }

    #[inline]
    fn blocks(self) -> u64 {
        self.requests().map(|request| u64::from(request.blocks)).sum()
    }
}

impl Batch for &[Request] {
    #[inline]
    fn requests(self) -> impl ExactSizeIterator<Item = Request> {
        self.iter().copied()
    }

    #[inline]
    fn request(self, index: usize) -> Request {
        self[index]
    }

    #[inline]
    fn split_at(self, count: usize) -> (Self, Self) {
        <[Request]>::split_at(self, count)
    }
}
