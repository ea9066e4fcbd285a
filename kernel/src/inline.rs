//! Closures that keep small captures in place. Calling one follows no pointer, and making one allocates nothing.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::mem::{ManuallyDrop, MaybeUninit};

type Words = MaybeUninit<[usize; 3]>;

/// A value whose type only `drop` and the owner's `call` know.
#[repr(C)]
struct Captures {
    words: UnsafeCell<Words>,
    drop: unsafe fn(*mut Words),
    on_one_thread: PhantomData<*const ()>,
}

impl Captures {
    const fn fits<F>() -> bool {
        size_of::<F>() <= size_of::<Words>() && align_of::<F>() <= align_of::<Words>()
    }

    #[inline(always)]
    fn new<F: 'static>(value: F) -> Captures {
        assert!(Captures::fits::<F>());
        let mut words = Words::uninit();
        // SAFETY: the value fits.
        unsafe { words.as_mut_ptr().cast::<F>().write(value) };
        // SAFETY: `drop` is called once, with these words.
        let drop = |words: *mut Words| unsafe { words.cast::<F>().drop_in_place() };
        Captures { words: UnsafeCell::new(words), drop, on_one_thread: PhantomData }
    }
}

impl Drop for Captures {
    fn drop(&mut self) {
        // SAFETY: the function was made for these words.
        unsafe { (self.drop)(self.words.get()) };
    }
}

/// `Fn(&A)`, for types that have a name too.
pub(crate) trait Callable<A: ?Sized>: 'static {
    fn call(&self, argument: &A);
}

impl<A: ?Sized, F: Fn(&A) + 'static> Callable<A> for F {
    #[inline(always)]
    fn call(&self, argument: &A) {
        self(argument);
    }
}

/// A `Box<dyn Callable<A>>`.
#[repr(C)]
pub(crate) struct InlineFn<A: ?Sized> {
    call: unsafe fn(*mut Words, &A),
    captures: Captures,
}

/// # Safety
/// The words hold an `F`.
#[inline(never)]
unsafe fn call_as<A: ?Sized, F: Callable<A>>(words: *mut Words, argument: &A) {
    // SAFETY: by the caller's promise.
    unsafe { &*words.cast::<F>() }.call(argument);
}

impl<A: ?Sized> InlineFn<A> {
    pub fn new<F: Callable<A>>(f: F) -> InlineFn<A> {
        if Captures::fits::<F>() {
            return InlineFn::in_place(f);
        }
        let boxed = Box::new(f);
        InlineFn::in_place(move |argument: &A| (*boxed).call(argument))
    }

    fn in_place<F: Callable<A>>(f: F) -> InlineFn<A> {
        InlineFn { call: call_as::<A, F>, captures: Captures::new(f) }
    }

    #[inline(always)]
    pub fn call(&self, argument: &A) {
        // SAFETY: the function was made for these words.
        unsafe { (self.call)(self.captures.words.get(), argument) };
    }

    /// [`InlineFn::call`], with the code of `F` in line in case it holds one.
    #[inline(always)]
    pub fn call_expecting<F: Callable<A>>(&self, argument: &A) {
        if !std::ptr::fn_addr_eq(self.call, call_as::<A, F> as unsafe fn(*mut Words, &A)) {
            return self.call(argument);
        }
        // SAFETY: this is what the function does. It was made for these words, or has the same code as one that was.
        unsafe { &*self.captures.words.get().cast::<F>() }.call(argument);
    }
}

/// A `Box<dyn FnOnce(&mut T)>`.
pub(crate) struct InlineOnce<T> {
    call: unsafe fn(*mut Words, &mut T),
    captures: Captures,
}

impl<T> InlineOnce<T> {
    #[inline(always)]
    pub fn new<F: FnOnce(&mut T) + 'static>(f: F) -> InlineOnce<T> {
        if Captures::fits::<F>() {
            return InlineOnce::in_place(f);
        }
        let boxed = Box::new(f);
        InlineOnce::in_place(move |argument| boxed(argument))
    }

    #[inline(always)]
    fn in_place<F: FnOnce(&mut T) + 'static>(f: F) -> InlineOnce<T> {
        // SAFETY: `call` is given these words once, and they are not dropped afterwards.
        let call = |words: *mut Words, argument: &mut T| unsafe { words.cast::<F>().read()(argument) };
        InlineOnce { call, captures: Captures::new(f) }
    }

    #[inline(always)]
    pub fn call(self, argument: &mut T) {
        let this = ManuallyDrop::new(self);
        // SAFETY: the function was made for these words, and takes them over.
        unsafe { (this.call)(this.captures.words.get(), argument) };
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;
    use std::rc::Rc;

    use super::*;

    fn captures_are_used_and_dropped_once<const N: usize>() {
        let sum = Rc::new(Cell::new(0));
        let adder = || {
            let (sum, terms) = (sum.clone(), [1; N]);
            move |factor: &u64| sum.set(sum.get() + factor * terms.iter().sum::<u64>())
        };
        let repeated = InlineFn::new(adder());
        [1, 2].iter().for_each(|factor| repeated.call(factor));
        let [called, dropped] = [adder(), adder()].map(|add| InlineOnce::new(move |factor: &mut u64| add(factor)));
        called.call(&mut 4);
        drop((repeated, dropped));
        assert_eq!((sum.get(), Rc::strong_count(&sum)), (7 * N as u64, 1));
    }

    #[test]
    fn small_and_large_captures_are_used_and_dropped_once() {
        captures_are_used_and_dropped_once::<2>();
        captures_are_used_and_dropped_once::<3>();
    }
}
