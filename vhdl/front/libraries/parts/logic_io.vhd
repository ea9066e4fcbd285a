-- Text input and output of std_ulogic and of the types in $VECTORS. $PACKAGE names the package in messages.
constant logic_letters : string(1 to 9) := "UX01ZWLH-";

-- Each digit shows `bits` elements: 'Z' if all of them are, 'X' if any is not a level.
function digits_of(value : std_ulogic_vector; bits : positive) return string is
  constant numerals : string(1 to 16) := "0123456789ABCDEF";
  variable result : string(1 to (value'length + bits - 1) / bits);
  variable padded : std_ulogic_vector(0 to result'length * bits - 1) := (others => '0');
  variable digit, floating, unknown : natural;
begin
  if value'length > 0 and value(value'left) = 'Z' then padded := (others => 'Z'); end if;
  padded(padded'length - value'length to padded'right) := value;
  for i in result'range loop
    digit := 0;
    floating := 0;
    unknown := 0;
    for j in (i - 1) * bits to i * bits - 1 loop
      digit := digit * 2 + bit'pos(to_bit(padded(j)));
      if padded(j) = 'Z' then floating := floating + 1; end if;
      if is_x(padded(j)) then unknown := unknown + 1; end if;
    end loop;
    if floating = bits then result(i) := 'Z';
    elsif unknown > 0 then result(i) := 'X';
    else result(i) := numerals(digit + 1);
    end if;
  end loop;
  return result;
end;

procedure decode_digit(c : character; value : out std_ulogic_vector; good : out boolean) is
  variable digit : natural;
begin
  good := false;
  if value'length = 1 then
    for i in logic_letters'range loop
      if logic_letters(i) = c then
        value(value'left) := std_ulogic'val(i - 1);
        good := true;
      end if;
    end loop;
    return;
  end if;
  case c is
    when '0' to '9' => digit := character'pos(c) - 48;
    when 'A' to 'F' | 'a' to 'f' => digit := character'pos(c) mod 32 + 9;
    when 'X' | 'Z' =>
      for i in value'range loop
        if c = 'X' then value(i) := 'X'; else value(i) := 'Z'; end if;
      end loop;
      good := true;
      return;
    when others => return;
  end case;
  for i in value'reverse_range loop
    value(i) := std_ulogic'val(digit mod 2 + 2);
    digit := digit / 2;
  end loop;
  good := digit = 0;
end;

-- Reads digits of `bits` elements each, with single underscores between them. What is read stays read.
procedure read_digits(l : inout line; value : out std_ulogic_vector; good : out boolean; bits : positive) is
  constant count : natural := (value'length + bits - 1) / bits;
  variable result : std_ulogic_vector(count * bits - 1 downto 0);
  variable c : character;
  variable ok : boolean;
begin
  for i in value'range loop value(i) := 'U'; end loop;
  good := false;
  while l /= null and l'length > 0 and (l(l'left) = ' ' or l(l'left) = HT or l(l'left) = character'val(160)) loop
    read(l, c);
  end loop;
  for i in count - 1 downto 0 loop
    read(l, c, ok);
    if ok and c = '_' and i < count - 1 then read(l, c, ok); end if;
    if ok then decode_digit(c, result(i * bits + bits - 1 downto i * bits), ok); end if;
    if not ok then return; end if;
  end loop;
  for i in value'length to result'left loop
    if result(i) = '1' then return; end if;
  end loop;
  value := result(value'length - 1 downto 0);
  good := true;
end;

public procedure read(l : inout line; value : out std_ulogic; good : out boolean) is
  variable result : std_ulogic_vector(0 to 0);
begin
  read_digits(l, result, good, 1);
  value := result(0);
end;

public procedure read(l : inout line; value : out std_ulogic) is
  variable good : boolean;
begin
  read(l, value, good);
  assert good report "$PACKAGE.READ: the line does not start with a value of type std_ulogic" severity error;
end;

public procedure write(l : inout line; value : in std_ulogic; justified : in side := right; field : in width := 0) is
begin
  write(l, logic_letters(std_ulogic'pos(value) + 1), justified, field);
end;

--@set P
--@for V in $VECTORS
public procedure write(l : inout line; value : in $V; justified : in side := right; field : in width := 0) is
  alias source : $V(1 to value'length) is value;
  variable result : string(1 to value'length);
begin
  for i in result'range loop result(i) := logic_letters(std_ulogic'pos(source(i)) + 1); end loop;
  write(l, result, justified, field);
end;

--@for BITS P in 3 o, 4 h
public procedure $Pwrite(l : inout line; value : in $V; justified : in side := right; field : in width := 0) is
begin
  write(l, digits_of(std_ulogic_vector(value), $BITS), justified, field);
end;
--@end

--@for BITS P in 1, 3 o, 4 h
public procedure $Pread(l : inout line; value : out $V; good : out boolean) is
  variable result : std_ulogic_vector(1 to value'length);
begin
  read_digits(l, result, good, $BITS);
  value := $V(result);
end;
public procedure $Pread(l : inout line; value : out $V) is
  variable good : boolean;
begin
  $Pread(l, value, good);
  assert good report "$PACKAGE.$Pread: the line does not start with a value that fits the vector" severity error;
end;
--@end
--@end
