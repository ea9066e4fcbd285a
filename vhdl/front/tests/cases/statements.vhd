entity e is
  port (i : in bit; o : out bit);
begin
  process begin o <= '1'; end process; -- error: must be passive
end;

architecture a of e is
  type colour is (red, green, blue);
  signal c : colour;
  signal v : bit_vector(1 to 2);
  signal n : integer;
  procedure pause is begin wait; end;
  procedure set (signal s : out bit) is begin s <= '1'; end;
  function f return bit is begin wait; end; -- error: a function cannot wait
  function g return bit is begin return; end; -- error: must return a value
begin
  process (i)
    variable x : bit;
  begin
    wait; -- error: sensitivity list cannot wait
    pause; -- error: which waits
    i <= '1'; -- error: has mode `in`
    x <= '1'; -- error: expected the name of a signal
    o := '1'; -- error: expected the name of a variable
    o <= null; -- error: only a guarded signal
    (x, x) := v; -- error: assigned twice
    set(x); -- error: expected the name of a signal
    set(v(n)); -- error: must be a static name
    f; -- error: expected a procedure
    exit; -- error: within a loop
    return; -- error: within a subprogram
    for k in 1 to 2 loop k := 1; end loop; -- error: found loop parameter `k`
    case c is when red => end case; -- error: nothing covers green to blue
    case c is when red | green => when green | blue => end case; -- error: green is covered twice
    case c is when others => when red => end case; -- error: must be the last choice
    case n is when n => when others => end case; -- error: locally static
    case v is when "00" | "01" | "10" => end case; -- error: do not cover every value
    case v is when "0" => when others => end case; -- error: a choice of 2 elements
    case? v is when "00" | "01" | "10" => end case?; -- error: do not cover every value
    case? i is when '1' => end case?; -- error: do not cover every value
    case? i is when '0' | '1' => end case?;
    v <= v'subtype'('1', '0');
    case 1.0 is when others => end case; -- error: a discrete value
    x := v(3); -- warning: index 3 is outside 1 to 2
    o <= '1' after 2 ns, '0' after 1 ns; -- warning: must ascend
  end process;
  o <= guarded '1'; -- error: needs a guarded block
  pick : if same : true generate else same : generate end generate; -- error: another alternative
  assert v'range'left = 1;
  each : for k in 1 to n generate end generate; -- error: must be static
end;
