-- A UART for 8 data bits, no parity and one stop bit, with the main registers of a 16450. Synthesizable VHDL-2008.
-- It does nothing between characters, so the simulator can park its clock.
--
--   0  read: the received character; write: one to send     with LCR bit 7: the divisor's low byte
--   1  IER: bit 0 interrupts on a character, bit 1 on room  with LCR bit 7: the divisor's high byte
--   2  IIR: 4 for a character, 2 for room, 1 for neither
--   3  LCR
--   5  LSR: bit 0 a character is there, bit 5 there is room, bit 6 all is sent
--
-- A bit lasts 16 times the divisor in clock cycles.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity uart is
  port (
    clk, rst   : in  std_logic;
    cs, rd, wr : in  std_logic;
    addr       : in  std_logic_vector(2 downto 0);
    wdata      : in  std_logic_vector(7 downto 0);
    rdata      : out std_logic_vector(7 downto 0);
    irq        : out std_logic;
    txd        : out std_logic;
    rxd        : in  std_logic);
end entity;

architecture rtl of uart is
  subtype byte is std_logic_vector(7 downto 0);
  subtype cycles is natural range 0 to 2 ** 20;

  signal divisor            : unsigned(15 downto 0);
  signal lcr                : byte;
  signal ier                : std_logic_vector(1 downto 0);
  signal iir, lsr           : byte;
  signal held, received     : byte;
  signal holding, has_data  : std_logic;
  signal room_noticed       : std_logic;
  signal tx_idle            : std_logic;
  signal tx_shift           : std_logic_vector(8 downto 0);
  signal rx_shift           : byte;
  signal rx_synchronised    : std_logic_vector(1 downto 0);
  signal tx_bits, rx_bits   : natural range 0 to 10;
  signal tx_timer, rx_timer : cycles;

  alias divisor_access : std_logic is lcr(7);
begin
  iir <= x"04" when ier(0) and has_data else
         x"02" when ier(1) and not holding and not room_noticed else
         x"01";
  lsr <= (6 => not holding and tx_idle, 5 => not holding, 0 => has_data, others => '0');
  tx_idle <= '1' when tx_bits = 0 else '0';
  irq <= not iir(0);
  txd <= tx_shift(0);

  rdata <= byte(divisor(7 downto 0)) when addr = o"0" and divisor_access = '1' else
           byte(divisor(15 downto 8)) when addr = o"1" and divisor_access = '1' else
           received when addr = o"0" else
           "000000" & ier when addr = o"1" else
           iir when addr = o"2" else
           lcr when addr = o"3" else
           lsr when addr = o"5" else
           x"00";

  process (clk, rst)
    variable bit_time : cycles;
  begin
    if rst = '1' then
      divisor         <= x"0001";
      lcr             <= x"00";
      ier             <= "00";
      received        <= x"00";
      holding         <= '0';
      has_data        <= '0';
      room_noticed    <= '0';
      tx_shift        <= (others => '1');
      rx_synchronised <= "11";
      tx_bits         <= 0;
      rx_bits         <= 0;
      tx_timer        <= 0;
      rx_timer        <= 0;
    elsif rising_edge(clk) then
      bit_time := 16 * to_integer(divisor);

      if cs and rd then
        has_data     <= '0' when addr = o"0" and divisor_access = '0';
        room_noticed <= '1' when addr = o"2" and iir = x"02";
      end if;

      if tx_timer > 1 then
        tx_timer <= tx_timer - 1;
      elsif tx_bits > 1 then
        tx_shift <= '1' & tx_shift(8 downto 1);
        tx_bits  <= tx_bits - 1;
        tx_timer <= bit_time;
      elsif holding then
        tx_shift <= held & '0';
        tx_bits  <= 10;
        tx_timer <= bit_time;
        holding  <= '0';
      else
        tx_bits <= 0;
      end if;

      -- Bits are sampled in their middles, from the start bit to the stop bit.
      rx_synchronised <= rx_synchronised(0) & rxd;
      if rx_bits = 0 then
        rx_bits  <= 10 when rx_synchronised = "10";
        rx_timer <= bit_time / 2;
      elsif rx_timer > 1 then
        rx_timer <= rx_timer - 1;
      else
        rx_shift <= rx_synchronised(1) & rx_shift(7 downto 1);
        rx_bits  <= rx_bits - 1;
        rx_timer <= bit_time;
        if rx_bits = 1 then
          received <= rx_shift;
          has_data <= '1';
        end if;
      end if;

      if cs and wr then
        if addr = o"3" then
          lcr <= wdata;
        elsif divisor_access then
          divisor(7 downto 0)  <= unsigned(wdata) when addr = o"0";
          divisor(15 downto 8) <= unsigned(wdata) when addr = o"1";
        elsif addr = o"0" then
          held         <= wdata;
          holding      <= '1';
          room_noticed <= '0';
        elsif addr = o"1" then
          ier          <= wdata(1 downto 0);
          room_noticed <= '0';
        end if;
      end if;
    end if;
  end process;
end architecture;
