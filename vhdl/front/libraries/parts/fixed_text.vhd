-- The fixed-point type $T as digits with a point. The point is always between two digits of $BITS elements.
function padded(value : $T; bits : positive) return $T is
  variable result : $T((maximum(value'high, 0) / bits + 1) * bits - 1 downto (minimum(value'low,
    -1) - bits + 1) / bits * bits);
begin
  result := (others => '0');
  result(result'high downto value'high) := (others => sign_of(value));
  if value(value'high) = 'Z' then result(result'high downto value'high) := (others => 'Z'); end if;
  if is_x(value(value'low)) then result(value'low downto result'low) := (others => value(value'low)); end if;
  result(value'high downto value'low) := value;
  return result;
end;

--@set P
--@for BITS ARGUMENT P in 1 bstring, 3 ostring o, 4 hstring h
public function to_$Pstring(value : $T) return string is
begin
  if value'length = 0 then return ""; end if;
  return to_$Pstring(to_sulv(padded(value, $BITS)((maximum(value'high, 0) / $BITS + 1) * $BITS - 1 downto 0))) & '.'
    & to_$Pstring(to_sulv(padded(value, $BITS)(-1 downto (minimum(value'low, -1) - $BITS + 1) / $BITS * $BITS)));
end;

public procedure $Pread(l : inout line; value : out $T; good : out boolean) is
  --@if $BITS is 1
  constant high : integer := value'high;
  constant low : integer := value'low;
  --@else
  constant high : integer := (maximum(value'high, 0) / $BITS + 1) * $BITS - 1;
  constant low : integer := (minimum(value'low, 0) - $BITS + 1) / $BITS * $BITS;
  --@end
  variable bits : std_ulogic_vector(high - low downto 0);
  variable result : $T(high downto low);
  variable ok : boolean;
begin
  read_digits(l, bits, ok, $BITS, (high + 1) / $BITS, -1);
  result := $T(bits);
  good := ok and not overflows(result, value'high);
  if not good then result := (others => 'U'); end if;
  value := result(value'high downto value'low);
end;

public function from_$Pstring($ARGUMENT : string; constant left_index : integer; constant right_index : integer)
  return $T is
  variable result : $T(left_index downto right_index);
begin
  return from_$Pstring($ARGUMENT, result);
end;

public function from_$Pstring($ARGUMENT : string) return $T is
  variable before, behind : natural := 0;
  variable point : boolean := false;
begin
  for i in $ARGUMENT'range loop
    case $ARGUMENT(i) is
      when '.' => point := true;
      when '_' | ' ' | HT => null;
      when others => if point then behind := behind + $BITS; else before := before + $BITS; end if;
    end case;
  end loop;
  return from_$Pstring($ARGUMENT, before - 1, -behind);
end;
--@end
