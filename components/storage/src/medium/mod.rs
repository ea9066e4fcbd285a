//! What a drive keeps its data on: an image or nothing, and the place where writes go.

mod defects;
mod image;
mod overlay;
mod write_cache;

use std::io;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use faum_kernel::*;

pub use defects::Defects;
use image::Image;
use overlay::Overlay;
pub use write_cache::{Loss, SECTOR, WriteCache};

/// Gives the size of the medium that a drive makes of an image of so many bytes, or says why it takes none.
pub trait Sizing: Fn(u64) -> Result<u64, String> {}

impl<F: Fn(u64) -> Result<u64, String>> Sizing for F {}

/// An error of the host's files is no fault of the simulated drive, so it ends the run.
pub struct Medium {
    component: Component,
    image: Image,
    size: u64,
    /// `None` if writes go to the image.
    overlay: Option<Overlay>,
}

fn open_image(path: &Path, writable: bool, sizing: impl Sizing) -> Result<(Image, u64), String> {
    let image = Image::open(path, writable).map_err(|cause| cause.to_string());
    let sized = image.and_then(|image| sizing(image.length()).map(|size| (image, size)));
    sized.map_err(|cause| format!("cannot use {}: {cause}", path.display()))
}

impl Medium {
    /// Adds the parameters that say where a drive's writes go.
    pub fn declare_writable(drive: ComponentType) -> ComponentType {
        let overlay = "A file that keeps the writes from run to run. Without one they last until the run ends.";
        let write_through = Parameter::new("write_through", ParameterType::Boolean, "Lets writes change the image.");
        drive
            .parameter(Parameter::new("overlay", ParameterType::Path, overlay).optional())
            .parameter(write_through.default("false"))
    }

    /// The medium of the `image` parameter, or failing that an empty one if `blank` is set.
    pub fn from_parameters(setup: &Setup, blank: bool, sizing: impl Sizing) -> Result<Option<Medium>> {
        let stored: Option<PathBuf> = setup.parameter("overlay")?;
        let write_through = setup.parameter::<Option<bool>>("write_through")? == Some(true);
        // Forks of one run would write over each other, and a replay must not change what it started from.
        let may_change_files = !setup.config().forked && setup.config().replay.is_none();
        let (image, size) = match setup.parameter::<Option<PathBuf>>("image")? {
            _ if write_through && stored.is_some() => {
                return Err(setup.parameter_error("overlay", "it cannot be used with `write_through`"));
            }
            Some(path) => open_image(&path, write_through && may_change_files, sizing)
                .map_err(|cause| setup.parameter_error("image", cause))?,
            None if write_through => return Err(setup.parameter_error("write_through", "it needs an `image`")),
            None if blank => (Image::default(), sizing(0).map_err(|cause| setup.parameter_error("size", cause))?),
            None if stored.is_some() => return Err(setup.parameter_error("overlay", "the drive has no medium")),
            None => return Ok(None),
        };
        let overlay = match stored {
            Some(path) => Some(Overlay::open(&path, &image, size, may_change_files).map_err(|cause| {
                setup.parameter_error("overlay", format!("cannot use {}: {cause}", path.display()))
            })?),
            None => (!write_through || !may_change_files).then(Overlay::default),
        };
        Ok(Some(Medium { component: setup.component(), image, size, overlay }))
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    fn check(&self, result: io::Result<()>) {
        if let Err(cause) = result {
            self.component.fail("medium failed", format!("cannot use the drive's file: {cause}"));
        }
    }

    pub fn read(&self, offset: u64, bytes: &mut [u8]) {
        self.check(match &self.overlay {
            Some(overlay) => overlay.read(&self.image, offset, bytes),
            None => self.image.read(offset, bytes),
        });
    }

    pub fn write(&mut self, offset: u64, bytes: &[u8]) {
        self.component.digest(&offset.to_le_bytes());
        self.component.digest(bytes);
        let result = match &mut self.overlay {
            Some(overlay) => overlay.write(&self.image, offset, bytes),
            None => self.image.write(offset, bytes),
        };
        self.check(result);
    }

    /// Makes the writes so far durable on the host, if they go to a file.
    pub fn sync(&self) {
        self.check(self.overlay.as_ref().map_or_else(|| self.image.sync(), Overlay::sync));
    }
}

struct Slot<T> {
    component: Component,
    model: Model<T>,
    sizing: fn(u64) -> Result<u64, String>,
    change: fn(&mut T, Option<Medium>),
}

impl<T: 'static> Drive for Slot<T> {
    fn change_medium(&self, image: Option<&Path>) -> Result<()> {
        let opened = image.map(|path| open_image(path, false, self.sizing)).transpose().map_err(Error::new)?;
        let (component, change) = (self.component.clone(), self.change);
        let medium = opened.map(|(image, size)| Medium { component, image, size, overlay: Some(Overlay::default()) });
        self.model.call(move |drive| change(drive, medium));
        Ok(())
    }
}

/// Lets the user change a drive's medium. Writes to one that is put in later last until it is taken out.
pub fn make_removable<T: 'static>(
    setup: &Setup,
    model: &Model<T>,
    sizing: fn(u64) -> Result<u64, String>,
    change: fn(&mut T, Option<Medium>),
) {
    setup.provide::<dyn Drive>(Rc::new(Slot { component: setup.component(), model: model.clone(), sizing, change }));
}
