package c is
  type words is array (0 to 3) of integer;
  function mix(a : integer; x : real; t : time; truth : boolean; y : real) return real;
  attribute foreign of mix : function is "VHPIDIRECT vhpidirect.c mix";
  function sum(a, b, c, d, e, f, g, h, i : integer) return integer;
  attribute foreign of sum : function is "VHPIDIRECT vhpidirect.c sum_of_nine";
  procedure reverse(values : inout words; count : inout integer; mean : out real);
  attribute foreign of reverse : procedure is "VHPIDIRECT vhpidirect.c reverse";
  function squares(first : integer) return words;
  attribute foreign of squares : function is "VHPIDIRECT vhpidirect.c squares";
  function last_letter(text : string) return character;
  attribute foreign of last_letter : function is "VHPIDIRECT vhpidirect.c last_letter";
  function upper(code : integer) return integer;
  attribute foreign of upper : function is "VHPIDIRECT toupper";
end;

package body c is
  function mix(a : integer; x : real; t : time; truth : boolean; y : real) return real is begin return 0.0; end;
  function sum(a, b, c, d, e, f, g, h, i : integer) return integer is begin return 0; end;
  procedure reverse(values : inout words; count : inout integer; mean : out real) is begin end;
  function squares(first : integer) return words is begin return (others => 0); end;
  function last_letter(text : string) return character is begin return ' '; end;
  function upper(code : integer) return integer is begin return 0; end;
end;

use work.c.all;

entity bench is
end;

architecture test of bench is
begin
  process
    variable values : words := squares(2);
    variable count : integer := 41;
    variable mean : real;
  begin
    assert mix(3, 0.5, 2 ps, true, 0.25) = 2001.75 severity failure;
    assert sum(1, 2, 3, 4, 5, 6, 7, 8, 9) = -100 severity failure;
    reverse(values, count, mean);
    assert values = (25, 16, 9, 4) and count = 42 and mean = 13.5 severity failure;
    assert last_letter("faum") = 'm' and upper(97) = 65 severity failure;
    report "PASSED";
    wait;
  end process;
end;
