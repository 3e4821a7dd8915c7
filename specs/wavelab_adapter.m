function wavelab_adapter(folder)
% WaveLab 850 behind the conformance protocol (specs/conformance.md, V.10).
%
%   sfpure verify --conventions auto \
%     --against "octave-cli -qH --path specs --eval \"wavelab_adapter('path/to/Wavelab850')\""
%
% `folder` is your own copy of WaveLab, which does all the filtering, pricing and searching. This
% file only translates. It takes lines and squares whose sides are a power of two, and the taps of
% taps.txt in its own folder.
  warning('off', 'Octave:shadowed-function');
  parts = {'Orthogonal', 'Utilities', 'Packets/One-D', 'Packets/Two-D'};
  addpath(strjoin(fullfile(folder, parts), pathsep));
  if ~exist('WPAnalysis', 'file'), error('%s is not a copy of WaveLab', folder); end
  while true
    try
      request = jsondecode(input('', 's'));
    catch
      return
    end
    try
      answer = ['"output":{' output(request.op, request.input) '}'];
    catch problem
      kind = 'error';
      if strcmp(problem.identifier, 'sfpure:unsupported'), kind = 'unsupported'; end
      answer = ['"' kind '":' jsonencode(problem.message)];
    end
    fprintf('{"id":%s,%s}\n', jsonencode(request.id), answer);
    fflush(stdout);
  end
end

function text = output(op, given)
  switch op
    case 'analyse'
      [x, qmf] = deal(given.signal', taps(given));
      text = ['"low":' list(DownDyadLo(x, qmf)) ',"high":' list(DownDyadHi(x, qmf))];
    case 'synthesise'
      qmf = taps(given);
      text = ['"signal":' list(UpDyadLo(given.low', qmf) + UpDyadHi(given.high', qmf))];
    case 'expand'
      [x, D] = packet_input(given, 1);
      table = WPAnalysis(x, D, taps(given));
      nodes = arrayfun(@(name) {node_text(name, table)}, given.nodes);
      text = ['"nodes":[' strjoin(nodes(:)', ',') ']'];
    case 'best-basis'
      [x, D] = packet_input(given, 2);
      [kind, parameter] = entropy(given.cost);
      if numel(given.signal.shape) == 1
        costs = CalcStatTree(WPAnalysis(x, D, taps(given)), kind, parameter);
        [splits, least] = BestBasis(costs, D);
        [names, cost] = deal(leaves(splits, 0, 0), least(node(0, 0)));
      else
        % In 2-D WaveLab divides the picture by its spectral norm, so a threshold must shrink too.
        if strcmp(kind, 'N(eps)'), parameter = parameter / max(norm(x), realmin); end
        [splits, least] = Best2dBasis(Calc2dStatTree('WP', x, D, taps(given), kind, parameter), D);
        [names, cost] = deal(leaves_2d(splits, 0, [0 0], [0 0]), least(qnode(0, 0, 0)));
      end
      text = ['"nodes":[' strjoin(names, ',') ']'];
      if isfinite(cost), text = [text sprintf(',"cost":%.17g', cost)]; end  % JSON has no NaN.
    otherwise
      unsupported(['the operation ' op]);
  end
end

% From a request to WaveLab's arguments.

function [x, D] = packet_input(given, max_axes)
  shape = given.signal.shape;
  if ~strcmp(given.library, 'packet'), unsupported(['the library ' given.library]); end
  if numel(shape) > max_axes || any(shape ~= 2^round(log2(shape(1)))), unsupported('this shape'); end
  x = reshape(given.signal.values, shape(1), [])';
  D = min([given.depth, given.levels, log2(shape(1))]);
end

function qmf = taps(given)
  if strcmp(given.filter, 'taps')
    qmf = given.taps';
  else
    table = fileread(fullfile(fileparts(mfilename('fullpath')), 'taps.txt'));
    name = strrep(given.filter, 'haar', 'db1');
    row = regexp(table, ['(?<=^' name ' )[^\n]*'], 'match', 'once', 'lineanchors');
    if isempty(row), unsupported(['the filter ' name]); end
    qmf = sscanf(row, '%f')';
  end
end

function [kind, parameter] = entropy(cost)
  [name, rest] = strtok(strrep(cost, 'l1', 'lp:1'), ':');
  place = strcmp(name, {'entropy', 'lp', 'log-energy', 'threshold'});
  if ~any(place), unsupported(['the cost ' name]); end
  kinds = {'Entropy', 'l^p', 'Log', 'N(eps)'};
  [kind, parameter] = deal(kinds{place}, str2double(rest(2:end)));
end

function unsupported(what)
  error('sfpure:unsupported', '%s', what);
end

% From WaveLab's trees to the names of nodes.

function names = leaves(splits, d, b)
  if splits(node(d, b))
    names = [leaves(splits, d + 1, 2 * b), leaves(splits, d + 1, 2 * b + 1)];
  else
    names = {['{' name_text(d, b) '}']};
  end
end

function names = leaves_2d(splits, d, b, l)
% WaveLab's node `b` holds the bands `l`. The two differ because WaveLab exchanges the low and high
% outputs of each axis where the other axis's number is odd, and B.5 where the axis's own is.
  if ~splits(qnode(d, b(1), b(2)))
    names = {['{' name_text([d d], l) '}']};
    return
  end
  names = {};
  for child = [0 0; 0 1; 1 0; 1 1]'
    is_high = mod(child' + flip(b), 2);
    names = [names, leaves_2d(splits, d + 1, 2 * b + child', 2 * l + mod(is_high + l, 2))];
  end
end

function text = name_text(j, l)
  text = ['"i":' list(0 * j) ',"j":' list(j) ',"k":' list(0 * j) ',"l":' list(l)];
end

function text = node_text(name, table)
  values = table(packet(name.j, name.l, size(table, 1)), name.j + 1);
  text = ['{' name_text(name.j, name.l) ',"shape":' list(numel(values)) ',"values":' list(values) '}'];
end

function text = list(numbers)
  text = sprintf('%.17g,', numbers);  % Octave's jsonencode keeps too few digits.
  text = ['[' text(1:end - 1) ']'];
end
