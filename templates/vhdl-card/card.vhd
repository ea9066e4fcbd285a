-- A multiplier that takes one clock cycle a bit, and interrupts when it is done.
--
--    0  write: one factor
--    4  write: the other, which starts it
--    8  read: the product, which also withdraws the interrupt

library ieee;
use ieee.std_logic_1164.all, ieee.numeric_std.all;

entity card is
  port (
    clk, rst, rd, wr : in  std_logic;
    addr             : in  std_logic_vector(3 downto 0);
    wdata            : in  std_logic_vector(31 downto 0);
    rdata            : out std_logic_vector(31 downto 0);
    irq              : out std_logic);
end entity;

architecture rtl of card is
  signal factor, bits, product : unsigned(31 downto 0) := (others => '0');
  signal busy                  : boolean;
begin
  rdata <= std_logic_vector(product);

  process (clk)
  begin
    if rising_edge(clk) then
      if rst = '1' then
        busy <= false;
        irq  <= '0';
      elsif wr = '1' and unsigned(addr) = 0 then
        factor <= unsigned(wdata);
      elsif wr = '1' and unsigned(addr) = 4 then
        bits    <= unsigned(wdata);
        product <= (others => '0');
        busy    <= true;
      elsif busy then
        product <= product + factor when bits(0) = '1';
        factor  <= shift_left(factor, 1);
        bits    <= shift_right(bits, 1);
        busy    <= bits /= 0;
        irq     <= '1' when bits = 0;
      elsif rd = '1' then
        irq <= '0';
      end if;
    end if;
  end process;
end architecture;
