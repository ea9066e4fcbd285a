-- The tone generator in VHDL: a phase accumulator on a 1 MHz clock, whose top bit is the wave. Synthesizable.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;

entity tone_generator is
  port (
    clk  : in  std_logic;
    note : in  std_logic_vector(7 downto 0);  -- 1 to 127, where 69 is 440 Hz; others are silence
    tone : out std_logic);
end entity;

architecture rtl of tone_generator is
  type step_table is array (natural range <>) of natural;

  -- For notes 120 to 131: the pitch times 2 ** 32 / 1 MHz. Each octave below halves it.
  constant TOP_OCTAVE : step_table(0 to 11) :=
    (35957544, 38095691, 40360978, 42760967, 45303666, 47997563,
     50851646, 53875442, 57079043, 60473140, 64069060, 67878804);

  function all_steps return step_table is
    variable steps : step_table(0 to 255) := (others => 0);
  begin
    for number in 1 to 127 loop
      steps(number) := TOP_OCTAVE(number mod 12) / 2 ** (10 - number / 12);
    end loop;
    return steps;
  end function;

  constant STEPS : step_table(0 to 255) := all_steps;

  signal step  : natural range 0 to 2 ** 26 := 0;
  signal phase : unsigned(31 downto 0) := (others => '0');
begin
  tone <= phase(31) when step /= 0 else '0';

  process (clk)
  begin
    if rising_edge(clk) then
      step  <= STEPS(to_integer(unsigned(note)));
      phase <= phase + step;
    end if;
  end process;
end architecture;


-- The generator with a model of its oscillator, so that it has the ports of the one in C.

library ieee;
use ieee.std_logic_1164.all;

entity tone_module is
  port (
    note : in  std_logic_vector(7 downto 0);
    tone : out std_logic);
end entity;

architecture model of tone_module is
  signal clk : std_logic := '0';
begin
  generator : entity work.tone_generator port map (clk => clk, note => note, tone => tone);

  -- It stops one cycle into a silence, so that a machine with nothing left to do has no events.
  oscillator : process
    variable silent : boolean;
  begin
    wait on note until not is_x(note);
    loop
      wait for 500 ns;
      silent := note = x"00";
      clk    <= '1', '0' after 500 ns;
      wait for 500 ns;
      exit when silent and note = x"00";
    end loop;
  end process;
end architecture;
