import { render } from 'preact';
import { Connection } from './connection.js';
import { Console } from './console.js';

render(<Console connection={new Connection()} />, document.body);
