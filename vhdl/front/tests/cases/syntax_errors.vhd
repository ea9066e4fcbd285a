entity e is
  port (a : bit;); -- error: no `;` follows the last item
end;

architecture a of e is
  signal s : bit := ; -- error: expected an expression
  signal signal : bit; -- error: found the reserved word `signal`
  signal force : bit; -- error: not of `--std 93`
  constant c : boolean := true and true or false; -- error: `or` cannot follow `and` without parentheses
  constant d : integer := 2 * -1; -- error: a sign cannot follow
begin
  process
  begin
    s = '1'; -- error: expected `:=` or `<=`
    s <= '1' -- error: expected `;` after this
    wait;
    (flush); -- error: expected `:=` or `<=`
    l : loop
    end loop m; -- error: expected `l`
  end process;
  block begin end block; -- error: needs a label
end;

package p is
  function "plus" (a : bit) return bit; -- error: not an operator
end q; -- error: expected `p`
