-- Reads digits of `bits` elements each. A mark may stand before the digits number `first_gap` and `second_gap`,
-- counted from 0, and one underscore before any digit but the first.
procedure read_digits(l : inout line; value : out std_ulogic_vector; good : out boolean; bits : positive;
                      first_gap, second_gap : integer) is
  alias result : std_ulogic_vector(0 to value'length - 1) is value;
  variable digit : line;
  variable c : character;
  variable ok : boolean := true;
begin
  while l /= null and l'length > 0 and (l(l'left) = ' ' or l(l'left) = HT or l(l'left) = character'val(160)) loop
    read(l, c);
  end loop;
  for i in 0 to result'length / bits - 1 loop
    read(l, c, ok);
    if ok and ((c = '_' and i > 0) or ((c = '.' or c = ':') and (i = first_gap or i = second_gap))) then
      read(l, c, ok); end if;
    exit when not ok;
    digit := new string'(1 => c);
    case bits is
      when 1 => read(digit, result(i), ok);
      when 3 => oread(digit, result(i * 3 to i * 3 + 2), ok);
      when others => hread(digit, result(i * 4 to i * 4 + 3), ok);
    end case;
    deallocate(digit);
    exit when not ok;
  end loop;
  good := ok;
end;
