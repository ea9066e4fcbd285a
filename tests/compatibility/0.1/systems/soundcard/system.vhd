-- The sound card system as structural VHDL: faum-run system.vhd pci_interface.vhd
--
--   console -- serial -- pc == pci == converter -- pins -- card -+- note -- generator -- tone -- dac -- sound.wav
--                                                                +- volume ----------------------+
--
-- The library `faum` has every built-in component as an entity. `pci` and `serial` are opaque to VHDL.
-- For another driver, add --set soundcard.pc.kernel=FILE.

library ieee;
use ieee.std_logic_1164.all;
library faum;
use faum.signals.all;

entity soundcard is
end entity;

architecture structure of soundcard is
  signal pci : pci_bus;
  signal serial : serial_link;
  signal clk, rst_n, par, frame_n, irdy_n, trdy_n, devsel_n, stop_n, idsel, tone : std_logic;
  signal ad : std_logic_vector(31 downto 0);
  signal cbe_n : std_logic_vector(3 downto 0);
  signal note, volume : std_logic_vector(7 downto 0);
begin
  pc : entity faum.pc
    generic map (kernel => "driver.c")
    port map (pci => pci, com1 => serial);

  console : entity faum.terminal
    port map (serial => serial);

  converter : entity faum.pci_converter
    generic map (slot => 5)
    port map (
      pci => pci, clk => clk, rst_n => rst_n, ad => ad, cbe_n => cbe_n, par => par, frame_n => frame_n,
      irdy_n => irdy_n, trdy_n => trdy_n, devsel_n => devsel_n, stop_n => stop_n, idsel => idsel);

  card : entity work.pci_interface
    port map (clk, rst_n, ad, cbe_n, par, frame_n, irdy_n, trdy_n, devsel_n, stop_n, idsel, note, volume);

  generator : entity faum.tone_generator
    port map (note => note, tone => tone);

  dac : entity faum.dac
    port map (tone => tone, volume => volume);
end architecture;
