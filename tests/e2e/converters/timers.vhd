-- A Wishbone slave with eight registers, each of which keeps time in its own way once it is written.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity timers is
  generic (
    free_running : boolean := false;  -- register 0 counts for ever
    stacks       : boolean := false;  -- there is a wait in a procedure, an allocator and a delayed assignment
    one_edge     : boolean := false;  -- nothing waits for a falling edge of clk
    forces       : boolean := false;  -- register 0 is forced to hurry now and then
    two_clocks   : boolean := false); -- register 5 counts other_clk
  port (
    clk, other_clk, stb, we : in  std_logic;
    adr                     : in  std_logic_vector(4 downto 2);
    dat_w                   : in  std_logic_vector(31 downto 0);
    dat_r                   : out std_logic_vector(31 downto 0);
    ack, irq                : out std_logic := '0');
end entity;

architecture test of timers is
  signal values         : integer_vector(0 to 7) := (others => 0);
  signal started        : std_logic_vector(0 to 7) := (others => '0');
  signal amount         : natural := 0;
  signal step           : positive := 1;
  signal inverse, local : std_logic := '0';
  signal late           : std_logic := '0';

  procedure pass (signal clock : std_logic; edges : natural) is
  begin
    for edge in 1 to edges loop
      wait until rising_edge(clock);
    end loop;
  end procedure;
begin
  edges : if one_edge generate
    inverse <= not inverse when rising_edge(clk);
  else generate
    inverse <= not clk;
  end generate;

  slave : process (clk)
  begin
    if rising_edge(clk) then
      ack     <= stb and not ack;
      started <= (others => '0');
      if stb and not ack then
        dat_r <= std_logic_vector(to_signed(values(to_integer(unsigned(adr))), 32));
        if we then
          started(to_integer(unsigned(adr))) <= '1';
          amount                             <= to_integer(unsigned(dat_w));
        end if;
      end if;
    end if;
  end process;

  in_a_signal : process (clk)
  begin
    if rising_edge(clk) then
      if started(0) then
        values(0) <= amount;
      elsif values(0) > 0 or free_running then
        values(0) <= values(0) - step;
        if forces and values(0) mod 256 = 100 then
          step <= force 2;
        elsif step = 2 and values(0) mod 256 < 90 then
          step <= release;
        end if;
      end if;
    end if;
  end process;

  in_a_variable : process (inverse)
    variable left : natural := 0;
  begin
    if rising_edge(inverse) then
      if started(1) then
        left := amount;
      elsif left = 1 then
        left := 0;
        irq  <= not irq;
        report "rang";
      elsif left > 0 then
        left := left - 1;
      end if;
    end if;
  end process;

  in_a_loop : process
  begin
    wait until started(2) = '1';
    for edge in 1 to amount loop
      wait until rising_edge(clk);
    end loop;
    values(2) <= now / 1 ns;
  end process;

  by_the_time : process (clk)
    variable deadline : time := 0 ns;
  begin
    if rising_edge(clk) then
      if started(3) then
        deadline := now + amount * 40 ns;
      elsif deadline /= 0 ns and now > deadline then
        values(3) <= values(3) + 1;
        deadline  := 0 ns;
      end if;
    end if;
  end process;

  -- An event of the design's own, which finds the clocks in their phases.
  by_a_timeout : process
  begin
    wait until started(4) = '1';
    wait for amount * 100000003 fs;
    values(4) <= (inverse'last_event + clk'last_event) / 1 ps * 4
                 + std_logic'pos(inverse) mod 2 * 2 + std_logic'pos(other_clk) mod 2;
  end process;

  on_another_clock : process
  begin
    wait until started(5) = '1' and two_clocks;
    for edge in 1 to amount loop
      wait until falling_edge(other_clk);
      values(5) <= values(5) + 1 + std_logic'pos(clk) mod 2;
    end loop;
  end process;

  on_a_clock_of_its_own : process
  begin
    wait until started(6) = '1';
    for edge in 1 to amount loop
      wait for 70000001 fs;
      local <= not local;
    end loop;
  end process;

  values(6) <= values(6) + 1 + std_logic'pos(inverse) mod 2 when rising_edge(local);

  with_stacks : if stacks generate
    process
      type pointer is access integer;
      variable total : pointer := new integer'(0);
    begin
      wait until started(7) = '1';
      pass(clk, amount);
      late <= not late after 1234567 ps;
      wait on late;
      wait until rising_edge(clk);
      total.all := total.all + late'last_event / 1 ps;
      values(7) <= total.all;
    end process;
  end generate;
end architecture;
