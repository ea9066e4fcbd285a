-- The sound card's PCI interface: a target with medium decoding, a configuration header and two I/O registers.
-- Synthesizable VHDL-93, after the PCI Local Bus Specification 2.3.
--
--   BAR 0 + 0   note     the MIDI note to play, 0 for silence
--   BAR 0 + 1   volume   0 to 255
--   BAR 0 + 2   two bytes that read as zero

library ieee;
use ieee.std_logic_1164.all;

entity pci_interface is
  port (
    clk      : in    std_logic;
    rst_n    : in    std_logic;
    ad       : inout std_logic_vector(31 downto 0);
    cbe_n    : in    std_logic_vector(3 downto 0);
    par      : out   std_logic;
    frame_n  : in    std_logic;
    irdy_n   : in    std_logic;
    trdy_n   : out   std_logic;
    devsel_n : out   std_logic;
    stop_n   : out   std_logic;
    idsel    : in    std_logic;
    note     : out   std_logic_vector(7 downto 0);
    volume   : out   std_logic_vector(7 downto 0));
end entity;

architecture rtl of pci_interface is
  subtype byte is std_logic_vector(7 downto 0);
  subtype word is std_logic_vector(31 downto 0);

  -- Bus commands, less the lowest bit, which marks a write.
  constant IO_COMMAND     : std_logic_vector(3 downto 1) := "001";
  constant CONFIG_COMMAND : std_logic_vector(3 downto 1) := "101";

  -- Offsets in the header.
  constant ID_REGISTER      : byte := x"00";
  constant COMMAND_REGISTER : byte := x"04";
  constant CLASS_REGISTER   : byte := x"08";
  constant BAR_REGISTER     : byte := x"10";

  constant DEVICE_AND_VENDOR  : word := x"fa00_1234";
  constant CLASS_AND_REVISION : word := x"040100_00";
  constant STATUS             : std_logic_vector(15 downto 0) := x"0200";  -- medium DEVSEL# timing

  type state_type is (idle, decoding, transferring, stopping, releasing);
  signal state : state_type;

  -- What the address phase showed.
  signal was_framed : std_logic;
  signal address    : word;
  signal command    : std_logic_vector(3 downto 0);
  signal selected   : std_logic;

  signal io_enable       : std_logic;
  signal bar             : word;
  signal note_register   : byte;
  signal volume_register : byte;

  -- What the card drives, and when.
  signal data                           : word;
  signal parity, devsel, trdy, stop     : std_logic;
  signal drives_ad, drives_par, claimed : std_logic;

  function odd (bits : std_logic_vector) return std_logic is
    variable sum : std_logic := '0';
  begin
    for index in bits'range loop
      sum := sum xor bits(index);
    end loop;
    return sum;
  end function;
begin
  ad       <= data when drives_ad = '1' else (others => 'Z');
  par      <= parity when drives_par = '1' else 'Z';
  devsel_n <= not devsel when claimed = '1' else 'Z';
  trdy_n   <= not trdy when claimed = '1' else 'Z';
  stop_n   <= not stop when claimed = '1' else 'Z';
  note     <= note_register;
  volume   <= volume_register;

  process (clk, rst_n)
    variable frame, irdy      : std_logic;
    variable is_config, is_io : boolean;
    variable offset           : byte;
    variable written          : word;
  begin
    if rst_n = '0' then
      state           <= idle;
      was_framed      <= '0';
      address         <= (others => '0');
      command         <= (others => '0');
      selected        <= '0';
      io_enable       <= '0';
      bar             <= x"0000_0001";
      note_register   <= (others => '0');
      volume_register <= (others => '0');
      data            <= (others => '0');
      parity          <= '0';
      devsel          <= '0';
      trdy            <= '0';
      stop            <= '0';
      drives_ad       <= '0';
      drives_par      <= '0';
      claimed         <= '0';
    elsif rising_edge(clk) then
      frame     := not frame_n;
      irdy      := not irdy_n;
      offset    := address(7 downto 2) & "00";
      is_config := command(3 downto 1) = CONFIG_COMMAND and selected = '1'
                   and address(10 downto 8) = "000" and address(1 downto 0) = "00";
      is_io     := command(3 downto 1) = IO_COMMAND and io_enable = '1' and address(31 downto 2) = bar(31 downto 2);

      was_framed <= frame;
      drives_par <= drives_ad;
      if drives_ad = '1' then
        parity <= odd(data) xor odd(cbe_n);
      end if;

      case state is
        when idle | releasing =>
          claimed <= '0';
          state   <= idle;
          if frame = '1' and was_framed = '0' then
            address  <= ad;
            command  <= cbe_n;
            selected <= idsel;
            state    <= decoding;
          end if;

        when decoding =>
          data <= (others => '0');
          if is_io then
            data(15 downto 0) <= volume_register & note_register;
          elsif offset = ID_REGISTER then
            data <= DEVICE_AND_VENDOR;
          elsif offset = COMMAND_REGISTER then
            data(31 downto 16) <= STATUS;
            data(0)            <= io_enable;
          elsif offset = CLASS_REGISTER then
            data <= CLASS_AND_REVISION;
          elsif offset = BAR_REGISTER then
            data <= bar;
          end if;
          state <= idle;
          if is_config or is_io then
            claimed   <= '1';
            devsel    <= '1';
            trdy      <= '1';
            stop      <= frame;  -- A burst is disconnected after its first word.
            drives_ad <= not command(0);
            state     <= transferring;
          end if;

        when transferring =>
          if irdy = '1' then
            -- Bytes that are not enabled are written back as they were read.
            written := data;
            for lane in cbe_n'range loop
              if cbe_n(lane) = '0' then
                written(8 * lane + 7 downto 8 * lane) := ad(8 * lane + 7 downto 8 * lane);
              end if;
            end loop;
            if command(0) = '0' then
              null;
            elsif is_io then
              note_register   <= written(7 downto 0);
              volume_register <= written(15 downto 8);
            elsif offset = COMMAND_REGISTER then
              io_enable <= written(0);
            elsif offset = BAR_REGISTER then
              bar(31 downto 2) <= written(31 downto 2);
            end if;
            trdy  <= '0';
            state <= stopping;
          end if;

        when stopping =>
          null;
      end case;

      if (state = transferring or state = stopping) and irdy = '1' and frame = '0' then
        devsel    <= '0';
        stop      <= '0';
        drives_ad <= '0';
        state     <= releasing;
      end if;
    end if;
  end process;
end architecture;
