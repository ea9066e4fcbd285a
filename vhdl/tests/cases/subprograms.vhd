-- Nested and recursive subprograms, protected and access types, open bounds, and waits inside procedures. The loops
-- are long enough for the code to be compiled while they run.
entity subprograms is
end;

architecture test of subprograms is
  type stack is protected
    procedure push(value : integer);
    impure function total return integer;
  end protected;

  type stack is protected body
    type node;
    type link is access node;
    type node is record
      value : integer;
      rest : link;
    end record;
    variable top : link;
    procedure push(value : integer) is begin top := new node'(value, top); end;
    impure function total return integer is
      variable at : link := top;
      variable sum : integer := 0;
    begin
      while at /= null loop
        sum := sum + at.value;
        at := at.rest;
      end loop;
      return sum;
    end;
  end protected body;

  type rows is array (natural range <>) of bit_vector;
  type frame is record
    tag : character;
    data : rows;
    last : integer;
  end record;

  function reversed(s : string) return string is
  begin
    if s'length <= 1 then return s; end if;
    return reversed(s(s'left + 1 to s'right)) & s(s'left);
  end;

  function ones(f : frame) return natural is
    variable count : natural := 0;
    procedure visit(row : bit_vector) is
      procedure add(b : bit) is begin count := count + bit'pos(b) * f.last; end;
    begin
      for i in row'reverse_range loop add(row(i)); end loop;
    end;
  begin
    for i in f.data'range loop visit(f.data(i)); end loop;
    return count;
  end;

  function made(height, width : natural) return frame is
    variable f : frame(data(1 to height)(width - 1 downto 0));
  begin
    f := ('x', (others => (others => '1')), 2);
    return f;
  end;

  procedure pulse(signal s : out bit; signal seen : in natural; count : out natural) is
  begin
    s <= '1', '0' after 1 ns;
    wait on seen for 5 ns;
    count := seen;
    wait for 2 ns;
  end;

  procedure fill(variable s : inout stack; count : natural) is
    variable own : stack;
  begin
    for i in 1 to count loop own.push(i); end loop;
    s.push(own.total);
  end;

  shared variable numbers : stack;
  signal strobe : bit;
  signal seen : natural := 0;
begin
  seen <= seen + 1 when rising_edge(strobe);

  process
    variable sum, count : integer := 0;
    variable text : string(1 to 5) := "hello";
  begin
    for i in 1 to 100001 loop
      text := reversed(text);
      sum := (sum * 7 + ones(made(i mod 4, i mod 7)) - i / 3) mod (-9973);
    end loop;
    assert text = "olleh" and sum = -2041 report integer'image(sum);
    for i in 1 to 20000 loop
      pulse(strobe, seen, count);
      assert count = i;
    end loop;
    fill(numbers, 100);
    fill(numbers, 10);
    assert numbers.total = 5105 and now = 40 us;
    report "PASSED";
    wait;
  end process;
end;
