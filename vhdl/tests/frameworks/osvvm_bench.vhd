-- Checks a FIFO with OSVVM's random numbers, coverage, scoreboard, memory model and alerts.
library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
library osvvm;
context osvvm.osvvmcontext;
use osvvm.scoreboardpkg_slv.all;

entity osvvm_bench is
end;

architecture test of osvvm_bench is
  type words is array (0 to 7) of std_logic_vector(15 downto 0);
  signal clk, reset, push_word, pop_word : std_logic := '0';
  signal data_in, data_out : std_logic_vector(15 downto 0) := (others => '0');
  signal store : words;
  signal head, tail, level : natural := 0;
  signal done : integer_barrier := 1;
  signal board : scoreboardidtype;
begin
  createclock(clk, 10 ns);
  createreset(reset, '1', clk, 30 ns, 2 ns);

  fifo : process (clk)
  begin
    if rising_edge(clk) then
      if push_word then
        store(head mod 8) <= data_in;
        head <= head + 1;
      end if;
      if pop_word then tail <= tail + 1; end if;
    end if;
  end process;
  level <= head - tail;
  data_out <= store(tail mod 8);

  producer : process
    variable random : randomptype;
    variable coverage : coverageidtype;
    variable memory : memoryidtype;
    variable value : std_logic_vector(15 downto 0);
  begin
    settestname("fifo");
    board <= newid("fifo");
    random.initseed(17);
    coverage := newid("values");
    addcross(coverage, genbin(0, 255, 8), genbin(0, 3));
    memory := newid("shadow", addrwidth => 20, datawidth => 16);
    wait until reset = '0';
    for word in 0 to 199 loop
      wait until falling_edge(clk) and level < 8;
      value := random.randslv(0, 255, 8) & random.randslv(0, 3, 8);
      icover(coverage, (to_integer(unsigned(value(15 downto 8))), to_integer(unsigned(value(7 downto 0)))));
      push(board, value);
      memwrite(memory, std_logic_vector(to_unsigned(word * 4099, 20)), value);
      data_in <= value;
      push_word <= '1', '0' after 6 ns;
      waitforclock(clk, random.distint((5, 2, 1)) + 1);
    end loop;
    affirmifequal(memread(memory, std_logic_vector(to_unsigned(199 * 4099, 20))), value, "shadow memory");
    waitforbarrier(done);
    log("last " & to_hstring(value) & ", coverage " & to_string(getcov(coverage), 1) & ", normal "
      & to_string(random.normal(10.0, 2.0), 3));
    reportalerts;
    std.env.finish;
  end process;

  consumer : process
    variable random : randomptype;
  begin
    random.initseed(5);
    for word in 0 to 199 loop
      wait until falling_edge(clk) and level > 0 and random.randint(0, 2) > 0;
      check(board, data_out);
      pop_word <= '1', '0' after 6 ns;
    end loop;
    waitforbarrier(done);
    wait;
  end process;
end;
