//! Gestures that take time: keystrokes, pointer movements and button presses.

use std::collections::VecDeque;
use std::rc::Rc;

use faum_kernel::{Keyboard, Pointer, Screen, Time};

use crate::matcher::Sprite;
use crate::script::syntax::Click;

/// Between key events. Slow enough for a USB keyboard that is polled every 10 ms.
const KEY_TIME: Time = Time::from_ms(12);
/// Between pointer reports, for a mouse that is sampled 100 times a second.
const MOTION_TIME: Time = Time::from_ms(12);
const BUTTON_TIME: Time = Time::from_ms(50);
/// A guest accelerates its pointer only for larger movements than this.
const SLOW_STRIDE: i32 = 4;
const FAST_STRIDE: i32 = 100;
const ABSOLUTE_RANGE: i64 = 32768;
const MAX_CORRECTIONS: u32 = 30;

/// One movement. It returns the gestures that follow from what it saw, or why it failed.
type Movement = Box<dyn FnOnce() -> Result<Gesture, String>>;

/// Movements, each with the pause after it.
#[derive(Default)]
pub struct Gesture(VecDeque<(Movement, Time)>);

impl Gesture {
    pub fn then(&mut self, pause: Time, movement: impl FnOnce() + 'static) {
        let movement = move || {
            movement();
            Ok(Gesture::default())
        };
        self.0.push_back((Box::new(movement), pause));
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Makes the next movement, and returns the pause after it. `None` at the end.
    pub fn advance(&mut self) -> Result<Option<Time>, String> {
        let Some((movement, pause)) = self.0.pop_front() else { return Ok(None) };
        movement()?.0.into_iter().rev().for_each(|next| self.0.push_front(next));
        Ok(Some(pause))
    }

    /// Presses the keys in order, and releases them in reverse.
    pub fn chord(&mut self, keyboard: &Rc<dyn Keyboard>, keys: &[u8]) {
        for (&usage, pressed) in keys.iter().map(|key| (key, true)).chain(keys.iter().rev().map(|key| (key, false))) {
            let keyboard = keyboard.clone();
            self.then(KEY_TIME, move || keyboard.key(usage, pressed));
        }
    }

    pub fn click(&mut self, pointer: &Rc<dyn Pointer>, click: Click) {
        for buttons in (0..click.times).flat_map(|_| [click.buttons, 0]) {
            let pointer = pointer.clone();
            self.then(BUTTON_TIME, move || pointer.buttons(buttons));
        }
    }

    fn report(&mut self, pointer: &Rc<dyn Pointer>, x: i32, y: i32) {
        let pointer = pointer.clone();
        self.then(MOTION_TIME, move || pointer.motion(x, y));
    }

    pub fn move_by(&mut self, pointer: &Rc<dyn Pointer>, distance: (i32, i32)) {
        self.stride(pointer, distance, SLOW_STRIDE);
    }

    fn stride(&mut self, pointer: &Rc<dyn Pointer>, (mut x, mut y): (i32, i32), stride: i32) {
        while (x, y) != (0, 0) {
            let step = (x.clamp(-stride, stride), y.clamp(-stride, stride));
            self.report(pointer, step.0, step.1);
            (x, y) = (x - step.0, y - step.1);
        }
    }

    /// Steers to a pixel. A mouse goes to the top left corner first, and from there one count a pixel; with the
    /// picture of its `cursor`, it is then corrected until that is seen at the place.
    pub fn move_to(
        &mut self,
        pointer: &Rc<dyn Pointer>,
        screen: &Rc<dyn Screen>,
        cursor: Option<Rc<Sprite>>,
        (x, y): (i32, i32),
    ) {
        let frame = screen.frame();
        if pointer.is_absolute() {
            let scale = |pixel: i32, size: u32| {
                ((2 * i64::from(pixel) + 1) * ABSOLUTE_RANGE / (2 * i64::from(size.max(1))))
                    .clamp(0, ABSOLUTE_RANGE - 1) as i32
            };
            return self.report(pointer, scale(x, frame.width), scale(y, frame.height));
        }
        self.stride(pointer, (-2 * frame.width as i32, -2 * frame.height as i32), FAST_STRIDE);
        match cursor {
            Some(cursor) => self.correct(Steering {
                pointer: pointer.clone(),
                screen: screen.clone(),
                cursor,
                goal: (x, y),
                round: 0,
            }),
            None => self.move_by(pointer, (x, y)),
        }
    }

    fn correct(&mut self, steering: Steering) {
        self.then(BUTTON_TIME, || ());
        let look = move || {
            let Steering { pointer, screen, cursor, goal, round } = &steering;
            let (x, y) = cursor.find(&screen.frame()).ok_or("the cursor's picture is not on the screen")?;
            let (dx, dy) = (goal.0 - x, goal.1 - y);
            let mut next = Gesture::default();
            if dx.abs().max(dy.abs()) > 1 {
                if *round == MAX_CORRECTIONS {
                    return Err(format!("the cursor stays at {x}, {y} and does not reach {}, {}", goal.0, goal.1));
                }
                // Half the way cannot overshoot by more than it gains, even if the guest trebles each count.
                next.move_by(pointer, (dx / 2, dy / 2));
                next.correct(Steering { round: round + 1, ..steering });
            }
            Ok(next)
        };
        self.0.push_back((Box::new(look), Time::ZERO));
    }
}

struct Steering {
    pointer: Rc<dyn Pointer>,
    screen: Rc<dyn Screen>,
    cursor: Rc<Sprite>,
    goal: (i32, i32),
    round: u32,
}
