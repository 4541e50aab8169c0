// Offset min-sum for a row of 6 edges, as hardware does it: two minima, an index and a parity.
module my_check #(
    parameter integer EDGES = 6,
    parameter integer BITS = 5
) (
    input  wire [EDGES*BITS-1:0] v2c,
    output reg  [EDGES*BITS-1:0] c2v
);
  reg [BITS-2:0] first, second, size;
  reg [$clog2(EDGES)-1:0] index;
  reg odd;
  integer k;
  always @* begin
    {first, second} = '1;
    {index, odd} = '0;
    for (k = 0; k < EDGES; k = k + 1) begin
      odd  = odd ^ v2c[k*BITS+BITS-1];
      size = v2c[k*BITS+BITS-1] ? -v2c[k*BITS+:BITS] : v2c[k*BITS+:BITS];
      if (size < first) begin
        second = first;
        first  = size;
        index  = k;
      end else if (size < second) second = size;
    end
    for (k = 0; k < EDGES; k = k + 1) begin
      size = k == index ? second : first;
      size = size == 0 ? 0 : size - 1;
      c2v[k*BITS+:BITS] = odd ^ v2c[k*BITS+BITS-1] ? -{1'b0, size} : {1'b0, size};
    end
  end
endmodule
