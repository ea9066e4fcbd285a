-- The frame of a bench that prints the values of expressions for random operands.
-- The lines in capitals are filled in from a file of checks.
library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;
-- CONTEXT
package printing is
  procedure say(name, value : string);
  function letter(value : std_ulogic) return character;
  function letter(value : bit) return character;
  function letter(value : character) return character;
  function bounds(left, right : integer; ascending : boolean) return string;
  procedure draw(seed : inout positive; limit : positive; value : out natural);
  procedure draw(seed : inout positive; value : out std_logic_vector);
  procedure draw(seed : inout positive; x, y : out std_ulogic; n : out natural; i, k : out integer; size : out natural);
end;

package body printing is
  procedure say(name, value : string) is
    variable l : line;
  begin
    write(l, name & " = " & value);
    writeline(output, l);
  end;

  function letter(value : std_ulogic) return character is
    constant image : string(1 to 3) := std_ulogic'image(value);
  begin
    return image(2);
  end;
  function letter(value : bit) return character is begin return letter(to_stdulogic(value)); end;
  function letter(value : character) return character is begin return value; end;

  function bounds(left, right : integer; ascending : boolean) return string is
  begin
    return " (" & integer'image(left) & ", " & integer'image(right) & ", " & boolean'image(ascending) & ")";
  end;

  -- The generator of Park and Miller.
  procedure draw(seed : inout positive; limit : positive; value : out natural) is
    constant next_seed : integer := 48271 * (seed rem 44488) - 3399 * (seed / 44488);
  begin
    seed := next_seed mod 2147483647;
    value := seed mod limit;
  end;

  -- Mostly plain bits, but also long runs of one bit, weak levels and metavalues.
  procedure draw(seed : inout positive; value : out std_logic_vector) is
    variable style, pick, run : natural;
  begin
    draw(seed, 12, style);
    draw(seed, value'length + 1, run);
    for j in value'range loop
      draw(seed, 72, pick);
      value(j) := std_ulogic'val(2 + pick mod 2);
      case style is
        when 0 => value(j) := std_ulogic'val(pick mod 9);
        when 1 => if run = 1 then value(j) := std_ulogic'val(pick mod 9); end if;
        when 2 => if pick > 36 then value(j) := std_ulogic'val(6 + pick mod 2); end if;
        when 3 | 4 => if run > 0 then value(j) := '0'; end if;
        when 5 => if run > 0 then value(j) := '1'; end if;
        when 6 => if j = value'left then value(j) := '1'; else value(j) := '0'; end if;
        when others => null;
      end case;
      if run > 0 then run := run - 1; end if;
    end loop;
  end;

  procedure draw(seed : inout positive; x, y : out std_ulogic; n : out natural; i, k : out integer; size : out natural) is
    variable pick, bits : natural;
  begin
    draw(seed, 9, pick);
    x := std_ulogic'val(pick);
    draw(seed, 9, pick);
    y := std_ulogic'val(pick);
    draw(seed, 45, bits);
    if bits = 31 then n := integer'high; else draw(seed, 2 ** (bits mod 31), n); end if;
    draw(seed, 45, bits);
    draw(seed, 2 ** (bits mod 31), pick);
    if bits = 31 then i := integer'low; elsif seed mod 5 < 2 then i := -pick - 1; else i := pick; end if;
    draw(seed, 8, bits);
    draw(seed, 2 ** bits + 1, pick);
    if seed mod 5 < 2 then k := -pick; else k := pick; end if;
    draw(seed, 8, bits);
    draw(seed, 2 ** bits + 2, size);
  end;
end;

library ieee;
use ieee.std_logic_1164.all;
use std.textio.all;
use work.printing.all;
-- CONTEXT
entity check is
  generic (turn, a_length, b_length : natural);
  procedure show(name : string; value : integer) is begin say(name, integer'image(value)); end;
  procedure show(name : string; value : boolean) is begin say(name, boolean'image(value)); end;
  procedure show(name : string; value : std_ulogic) is begin say(name, std_ulogic'image(value)); end;
  procedure show(name : string; value : bit) is begin say(name, bit'image(value)); end;
  procedure show_operands(a, b, c : std_logic_vector; x, y : std_ulogic; n, i, k, size : integer) is
    variable l : line;
  begin
    for j in a'range loop write(l, letter(a(j))); end loop;
    write(l, ' ');
    for j in b'range loop write(l, letter(b(j))); end loop;
    write(l, ' ');
    for j in c'range loop write(l, letter(c(j))); end loop;
    write(l, ' ' & letter(x) & ' ' & letter(y) & ' ' & integer'image(n) & ' ' & integer'image(i) & ' ' & integer'image(k));
    say("operands a b c x y n i k size", l.all & ' ' & integer'image(size));
    deallocate(l);
  end;
  -- PRINTERS
end;

-- Lengths that are known at elaboration.
architecture fixed of check is
begin
  process
    variable seed : positive := turn * 7919;
    variable a, c : std_logic_vector(a_length + 1 downto 2);
    variable b : std_logic_vector(3 to b_length + 2);
    variable x, y : std_ulogic;
    variable n, size : natural;
    variable i, k : integer;
    procedure evaluate is
      -- DECLARATIONS
    begin
      -- STATEMENTS
    end;
  begin
    wait for turn * 1 ns;
    for round in 1 to ROUNDS loop
      draw(seed, a);
      draw(seed, b);
      draw(seed, c);
      draw(seed, x, y, n, i, k, size);
      show_operands(a, b, c, x, y, n, i, k, size);
      evaluate;
    end loop;
    wait;
  end process;
end;

-- Lengths that are known only at run time.
architecture varying of check is
begin
  process
    variable seed : positive := 1;
    variable whole_a, whole_c : std_logic_vector(0 to 140);
    variable whole_b : std_logic_vector(140 downto 0);
    variable x, y : std_ulogic;
    variable n, size, bits, a_size, b_size : natural;
    variable i, k : integer;
    procedure evaluate(a, b, c : std_logic_vector) is
      -- DECLARATIONS
    begin
      show_operands(a, b, c, x, y, n, i, k, size);
      -- STATEMENTS
    end;
  begin
    for round in integer range 1 to ROUNDS * 4 loop
      draw(seed, 8, bits);
      draw(seed, 2 ** bits + 4, a_size);
      draw(seed, 2 ** bits + 4, b_size);
      if seed mod 3 = 0 then b_size := a_size; end if;
      draw(seed, whole_a(1 to a_size));
      draw(seed, whole_b(b_size downto 1));
      draw(seed, whole_c(1 to a_size));
      draw(seed, x, y, n, i, k, size);
      evaluate(whole_a(1 to a_size), whole_b(b_size downto 1), whole_c(1 to a_size));
    end loop;
    wait;
  end process;
end;

entity bench is
end;

architecture all_widths of bench is
begin
  varying : entity work.check(varying) generic map (0, 0, 0);
  -- INSTANCES
end;
