import { PanelLeftClose, PanelLeftOpen } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { Outlet, useLocation } from 'react-router';
import { useStored } from '../app/stored';
import { IconButton } from '../ui/button';
import { Check, useSettled } from '../ui/fields';
import { ProjectTree, SearchResults } from './project-tree';

export default function Explorer(): ReactNode {
  const [folded, setFolded] = useStored('tree-folded');
  const [typed, setTyped] = useState('');
  const [content, setContent] = useState(false);
  const text = useSettled(typed.trim());
  const { pathname } = useLocation();
  return (
    <div className="explorer" data-folded={Boolean(folded)}>
      <nav className="tree-pane" aria-label="Projects">
        <div className="row">
          {!folded && (
            <input
              type="search"
              aria-label="Search resources"
              placeholder="Search resources"
              value={typed}
              onChange={(event) => setTyped(event.target.value)}
            />
          )}
          <IconButton
            icon={folded ? PanelLeftOpen : PanelLeftClose}
            label={folded ? 'Show the projects' : 'Hide the projects'}
            onClick={() => setFolded(folded ? undefined : 'yes')}
          />
        </div>
        {!folded && text && (
          <Check
            label="Also in their content"
            checked={content}
            onChange={(event) => setContent(event.target.checked)}
          />
        )}
        {!folded && (text ? <SearchResults text={text} content={content} /> : <ProjectTree />)}
      </nav>
      <div key={pathname}>
        <Outlet />
      </div>
    </div>
  );
}
