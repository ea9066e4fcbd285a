//! Questions on a link whose other end answers at once.

use std::cell::Cell;
use std::rc::Rc;

use faum_kernel::LinkEnd;

/// The asking end. On all such links, the first byte of an answer has its top bit set.
pub struct Query {
    link: LinkEnd,
    answer: Rc<Cell<Option<Vec<u8>>>>,
}

impl Query {
    pub fn new(link: LinkEnd) -> Query {
        let answer = Rc::<Cell<Option<Vec<u8>>>>::default();
        let slot = answer.clone();
        link.observe(move |message| {
            if let [0x80..=0xff, ..] = message {
                slot.set(Some(message.to_vec()));
            }
        });
        Query { link, answer }
    }

    /// The answer; empty if nobody gave one.
    pub fn ask(&self, question: &[u8]) -> Vec<u8> {
        self.answer.set(None);
        self.link.send(question);
        self.answer.take().unwrap_or_default()
    }
}
