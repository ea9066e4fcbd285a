-- A free-running counter with a periodic interrupt, on AXI4-Lite. Synthesizable VHDL-2008.
--
--    0  count    read: the clock cycles since reset
--    4  period   write: interrupt every so many cycles from now on, or with 0 never
--    8  stamp    read: the count at the last interrupt; write: withdraw the interrupt

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity counter is
  port (
    clk, rst_n      : in  std_logic;
    irq             : out std_logic;
    awaddr, araddr  : in  std_logic_vector(3 downto 0);
    wdata           : in  std_logic_vector(31 downto 0);
    rdata           : out std_logic_vector(31 downto 0);
    awvalid, wvalid : in  std_logic;
    awready, wready : out std_logic;
    bvalid          : out std_logic;
    bready, arvalid : in  std_logic;
    arready, rvalid : out std_logic;
    rready          : in  std_logic);
end entity;

architecture rtl of counter is
  signal count, period, due, stamp : unsigned(31 downto 0);
  signal periodic                  : boolean;
  signal writing                   : std_logic;
begin
  writing <= awvalid and wvalid and not bvalid;
  awready <= writing;
  wready  <= writing;
  arready <= not rvalid;

  process (clk, rst_n)
  begin
    if rst_n = '0' then
      count    <= (others => '0');
      period   <= (others => '0');
      due      <= (others => '0');
      stamp    <= (others => '0');
      rdata    <= (others => '0');
      periodic <= false;
      irq      <= '0';
      bvalid   <= '0';
      rvalid   <= '0';
    elsif rising_edge(clk) then
      count <= count + 1;

      if writing = '1' then
        bvalid <= '1';
        if awaddr = x"4" then
          period   <= unsigned(wdata);
          due      <= count + unsigned(wdata);
          periodic <= unsigned(wdata) /= 0;
        elsif awaddr = x"8" then
          irq <= '0';
        end if;
      elsif bready = '1' then
        bvalid <= '0';
      end if;

      if arvalid = '1' and rvalid = '0' then
        rvalid <= '1';
        rdata  <= std_logic_vector(stamp) when araddr = x"8" else std_logic_vector(count);
      elsif rready = '1' then
        rvalid <= '0';
      end if;

      if periodic and count = due then
        irq   <= '1';
        stamp <= count;
        due   <= due + period when not (writing = '1' and awaddr = x"4");
      end if;
    end if;
  end process;
end architecture;
